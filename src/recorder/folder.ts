import { type FileHandle, mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { syncFolder } from '../input/output-file.js';
import { type LogFile, logFile, logFilesAmong } from './format.js';

/** A file gets its name only once it has a whole block, so that no power cut leaves one that cannot be read. */
const UNBORN = { name: 'railnav-new.tmp' };

/** A folder of log files under a cap on their size. Files with other names are neither counted nor touched. */
export class LogFolder {
  private files: (LogFile & { bytes: number })[] = [];
  private handle: FileHandle | null = null;
  private run: number | null = null;
  private parts = 0;

  constructor(
    private readonly path: string,
    private readonly maxBytes: number,
  ) {}

  get bytes(): number {
    return this.files.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Of the open file, or null if there is none. */
  get fileBytes(): number | null {
    return this.handle && this.files[this.files.length - 1].bytes;
  }

  async startFile(): Promise<void> {
    await this.close();
    await mkdir(this.path, { recursive: true });
    // Read afresh each time: people fetch and delete logs while the daemon runs.
    const found = logFilesAmong(await readdir(this.path));
    this.files = await Promise.all(
      found.map(async (file) => ({ ...file, bytes: (await stat(this.pathOf(file))).size })),
    );
    this.run ??= (found.at(-1)?.run ?? 0) + 1;
    const file = logFile(this.run, ++this.parts);
    this.handle = await open(this.pathOf(UNBORN), 'w');
    this.files.push({ ...file, bytes: 0 });
  }

  /** Resolves when the block is on the disk. The oldest files make way for it. */
  async append(block: Buffer): Promise<void> {
    const { files, handle } = this;
    while (files.length > 1 && this.bytes + block.length > this.maxBytes) {
      await rm(this.pathOf(files[0]), { force: true });
      files.shift();
    }
    const file = files[files.length - 1];
    await handle?.appendFile(block);
    await handle?.datasync();
    if (file.bytes === 0) {
      await rename(this.pathOf(UNBORN), this.pathOf(file));
      await syncFolder(this.path);
    }
    file.bytes += block.length;
  }

  /** A file that never got a whole block, as on a full disk, is removed. */
  async close(): Promise<void> {
    const { handle, fileBytes } = this;
    this.handle = null;
    await handle?.close();
    if (fileBytes !== 0) return;
    this.files.pop();
    await rm(this.pathOf(UNBORN), { force: true });
  }

  private pathOf({ name }: Pick<LogFile, 'name'>): string {
    return join(this.path, name);
  }
}
