import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = mkdtempSync(join(tmpdir(), 'railnav-test-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** A new empty folder, which is removed when the tests end. */
export const scratchFolder = () => mkdtempSync(join(root, 'case-'));

export function scratchFile(name, content, folder = scratchFolder()) {
  const path = join(folder, name);
  writeFileSync(path, content);
  return path;
}

/** The ways in which editors and operating systems save the same text. */
export const SAVED_AS = {
  'UTF-8 with a mark': (text) => `\uFEFF${text}`,
  'UTF-16LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
  'CR LF': (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'no last line break': (text) => text.replace(/\n$/, ''),
  'empty lines at the end': (text) => `${text}\n\n`,
};

/** Russian letters and ASCII, in the Windows code page. */
export const windows1251 = (text) =>
  Buffer.from([...text].map((letter) => letter.charCodeAt(0)).map((code) => (code < 128 ? code : code - 0x350)));

/** Reads all of something that reports through a `warn` callback. */
export function collect(read) {
  const warnings = [];
  return { items: [...read((message) => warnings.push(message))], warnings };
}
