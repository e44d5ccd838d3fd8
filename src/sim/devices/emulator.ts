/** The emulators share no code with the drivers, so that a slip in one shows up against the other. */

/** Commands are short, so anything beyond this is junk. */
const MAX_INBOX_BYTES = 1024;

/** Plays samples as time passes. */
export class Feed<Sample extends { gpsTime: number }> {
  private readonly iterator: Iterator<Sample>;
  private next: IteratorResult<Sample>;

  constructor(samples: Iterable<Sample>) {
    this.iterator = samples[Symbol.iterator]();
    this.next = this.iterator.next();
  }

  *until(gpsTime: number): Generator<Sample> {
    for (; !this.next.done && this.next.value.gpsTime <= gpsTime; this.next = this.iterator.next())
      yield this.next.value;
  }
}

/** A device on a serial line. It has no clock or port of its own. */
export abstract class Emulator {
  abstract readonly line: { baudRate: number; parity: 'none' | 'odd' };
  private inbox = Buffer.alloc(0);
  private outbox: Uint8Array[] = [];

  /** As after a cut in its power. */
  abstract restart(): void;

  receive(bytes: Uint8Array): void {
    this.inbox = Buffer.concat([this.inbox, bytes]).subarray(-MAX_INBOX_BYTES);
    for (let used = this.obey(this.inbox); used > 0; used = this.obey(this.inbox))
      this.inbox = this.inbox.subarray(used);
  }

  /** All that the device sends from the last call up to a time. */
  advance(gpsTime: number): Buffer {
    this.measure(gpsTime);
    return Buffer.concat(this.outbox.splice(0));
  }

  protected send(bytes: Uint8Array): void {
    this.outbox.push(bytes);
  }

  /** Carries out the first command in `inbox`. Returns how many bytes it is done with, or 0 to wait for more. */
  protected abstract obey(inbox: Buffer): number;

  protected abstract measure(gpsTime: number): void;
}
