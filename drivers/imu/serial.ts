import { Dialogue } from '../dialogue.js';
import { Framer, type Measure } from '../framer.js';
import type { Link } from '../link.js';
import type { Protocol, Send, StreamEnd } from '../protocol.js';
import { ImuMonitor } from './monitor.js';

/** What the IMUs on a serial line share: frames in, a start-up dialogue beside them, and checked samples out. */
export abstract class SerialImu<Message> implements Protocol {
  protected readonly dialogue: Dialogue<Message>;
  protected readonly monitor: ImuMonitor;
  private readonly framer: Framer;

  constructor(
    protected readonly link: Link,
    send: Send | null,
    measure: Measure,
    open: (frame: Buffer) => Message,
  ) {
    this.dialogue = new Dialogue(send);
    this.monitor = new ImuMonitor(link);
    this.framer = new Framer(measure, link, (frame) => {
      const message = open(frame);
      this.dialogue.hear(message, link.nowS);
      this.take(message);
    });
  }

  receive(chunk: Uint8Array, atS: number): void {
    this.framer.push(chunk, atS);
  }

  poll(nowS: number): void {
    this.dialogue.poll(nowS);
  }

  end(): StreamEnd {
    return this.framer;
  }

  protected abstract take(message: Message): void;
}
