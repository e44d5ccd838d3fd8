/** Receives problems that do not stop the work. */
export type Warn = (message: string) => void;

const MAX_QUOTE_LENGTH = 60;

/** Outside text, made safe and short enough for a one-line message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}…` : text);
}

/** Replaces control characters, so that outside text cannot break a line or drive a terminal. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');

/** "file: line 12: cause". A number for `place` is a line. */
export function describeProblem(file: string, place: string | number | null, cause: string): string {
  const where = typeof place === 'number' ? `line ${place}` : place;
  return printable(where ? `${file}: ${where}: ${cause}` : `${file}: ${cause}`);
}

/** Something that the user gave cannot be used. Commands print the message and exit with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(file: string, place: string | number | null, cause: string) {
    super(describeProblem(file, place, cause));
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : '';
}

const FILE_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EACCES: 'permission denied',
  EISDIR: 'this is a folder, not a file',
  EEXIST: 'a file of that name is in the way',
};

/** Runs a file-system call, and reports its failure in plain words. */
export function withFile<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new InputError(path, null, FILE_CAUSES[codeOf(error)] ?? messageOf(error));
  }
}
