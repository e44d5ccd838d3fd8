import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { InputError, withFile } from './errors.js';

const CHUNK_BYTES = 1 << 16;

/** The size of a regular file. Devices and pipes are refused, since reading one can block for ever. */
export function fileSize(path: string): number {
  const stats = withFile(path, () => statSync(path));
  if (stats.isDirectory()) throw new InputError(path, null, 'this is a folder, not a file');
  if (!stats.isFile()) throw new InputError(path, null, 'this is a device or a pipe; only regular files can be read');
  return stats.size;
}

/** A file in pieces, in constant memory. Each piece is valid only until the next is asked for. */
export function* readChunks(path: string): Generator<Uint8Array> {
  if (fileSize(path) === 0) throw new InputError(path, null, 'the file is empty');
  const descriptor = withFile(path, () => openSync(path, 'r'));
  try {
    const buffer = new Uint8Array(CHUNK_BYTES);
    const read = (): number => withFile(path, () => readSync(descriptor, buffer));
    for (let count = read(); count > 0; count = read()) yield buffer.subarray(0, count);
  } finally {
    closeSync(descriptor);
  }
}
