import type { Readable } from 'node:stream';

/** A terminal holds 4 kB. Beyond that, a USB adapter is held back, and its own small buffer overflows. */
const SAFE_BYTES = 3000;
const MAX_SHUT_S = 0.11;

/**
 * Lets a fast stream gather in the kernel from one tick to the next. Waking for every sample costs more than all the
 * navigation does, and a tick needs only to follow the last of them closely.
 */
export class Tap {
  private readonly maxShutMs: number;
  private timer: NodeJS.Timeout | undefined;
  /** How many more chunks are awaited, and by whom. */
  private awaited = 0;
  private resolve = (): void => {};

  /** The stream's own listeners must come first. */
  constructor(
    private readonly stream: Readable,
    baudRate: number,
  ) {
    this.maxShutMs = 1000 * Math.min(MAX_SHUT_S, SAFE_BYTES / (baudRate / 10));
    stream.on('data', () => {
      if (this.awaited > 0 && --this.awaited === 0) this.shut();
    });
  }

  /** Resolves when what has gathered, and then one fresh chunk, have been handed on; or else after `withinMs`. */
  draw(withinMs: number): Promise<void> {
    clearTimeout(this.timer);
    this.awaited = this.stream.isPaused() ? 2 : 1;
    this.stream.resume();
    this.timer = setTimeout(() => this.shut(), withinMs);
    return new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  private shut(): void {
    const { stream } = this;
    clearTimeout(this.timer);
    this.awaited = 0;
    stream.pause();
    this.timer = setTimeout(() => stream.resume(), this.maxShutMs).unref();
    this.resolve();
  }
}
