import { closeSync, openSync, writeFileSync } from 'node:fs';
import { messageOf, withFile } from './errors.js';

const BUFFER_CHARACTERS = 1 << 15;

/** A text file that is written piece by piece, in constant memory. */
export class OutputFile {
  private readonly descriptor: number;
  private buffer = '';

  constructor(private readonly path: string) {
    this.descriptor = withFile(path, () => openSync(path, 'w'));
  }

  write(text: string): void {
    this.buffer += text;
    if (this.buffer.length >= BUFFER_CHARACTERS) this.flush();
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.descriptor);
    }
  }

  private flush(): void {
    const text = this.buffer;
    this.buffer = '';
    try {
      writeFileSync(this.descriptor, text);
    } catch (error) {
      throw new Error(`${this.path}: cannot write: ${messageOf(error)}`);
    }
  }
}
