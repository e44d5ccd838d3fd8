import { readFileSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { codeOf, messageOf, type Warn } from '../input/errors.js';
import { replaceFile, setAside } from '../input/output-file.js';

const HEADER = '{"format":"railnav-events","version":1}';
/** An event that is acknowledged sooner than this never touches the flash. */
const SAVE_INTERVAL_MS = 2000;
/** Dropping many at once saves rewriting the file for each. */
const KEPT_SHARE = 0.9;

/** Events as JSON, until the broker has acknowledged them. Beyond the cap, the oldest go. */
export class EventQueue {
  dropped = 0;
  protected events: string[] = [];
  private bytes = 0;

  constructor(private readonly maxBytes: number) {}

  get length(): number {
    return this.events.length;
  }

  at(index: number): string | undefined {
    return this.events[index];
  }

  push(event: string): void {
    this.events.push(event);
    this.bytes += Buffer.byteLength(event) + 1;
    if (this.bytes <= this.maxBytes) return;
    for (; this.bytes > KEPT_SHARE * this.maxBytes; this.dropped++) this.remove(this.events[0]);
  }

  remove(event: string): void {
    const index = this.events.indexOf(event);
    if (index >= 0) this.bytes -= Buffer.byteLength(this.events.splice(index, 1)[0]) + 1;
  }

  async close(): Promise<void> {}
}

function isWhole(line: string): boolean {
  try {
    return typeof JSON.parse(line)?.code === 'string';
  } catch {
    return false;
  }
}

/** The same, kept in a file through a restart. A disk that fails leaves it working from memory. */
export class EventSpool extends EventQueue {
  private readonly timer = setInterval(() => this.save(), SAVE_INTERVAL_MS).unref();
  /** What the file holds, or null if that is not known. */
  private saved: string[] | null = null;
  private saving: Promise<void> | null = null;
  private hasFailed = false;

  constructor(
    private readonly path: string,
    maxBytes: number,
    private readonly warn: Warn,
  ) {
    super(maxBytes);
    try {
      const [header, ...lines] = readFileSync(path, 'utf8').split('\n');
      if (header !== HEADER) setAside(path, 'it is not a spool of events that this release can read', warn);
      // A power cut may have left the last line cut short.
      else for (const line of lines.filter(isWhole)) this.push(line);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') this.saved = [];
      else warn(`${path}: ${messageOf(error)}`);
    }
  }

  override async close(): Promise<void> {
    clearInterval(this.timer);
    await this.saving;
    await this.save();
  }

  private save(): Promise<void> {
    this.saving ??= this.write().finally(() => {
      this.saving = null;
    });
    return this.saving;
  }

  private async write(): Promise<void> {
    const { saved, path } = this;
    const events = [...this.events];
    const isPrefix = saved?.every((event, i) => event === events[i]);
    if (isPrefix && saved?.length === events.length) return;
    const text = (lines: string[]): string => `${lines.join('\n')}\n`;
    try {
      this.saved = null;
      if (isPrefix && saved?.length) await appendFile(path, text(events.slice(saved.length)), { flush: true });
      else await replaceFile(path, text([HEADER, ...events]));
      this.saved = events;
      this.hasFailed = false;
    } catch (error) {
      if (!this.hasFailed)
        this.warn(`${path}: events wait in memory alone, since they cannot be written: ${messageOf(error)}`);
      this.hasFailed = true;
    }
  }
}
