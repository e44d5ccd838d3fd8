import type { Send } from './protocol.js';

const REPLY_TIMEOUT_S = 0.4;

export interface Request<Message> {
  bytes: Uint8Array;
  isReply(message: Message): boolean;
}

/** A start-up sequence. Each `yield` sends a request, and gives its reply, or null if none came in time. */
export type Script<Message, Result = void> = Generator<Request<Message>, Result, Message | null>;

/** Runs a script one request at a time, while the device's data keep flowing past it. */
export class Dialogue<Message> {
  private script: Script<Message> | null = null;
  private request: Request<Message> | null = null;
  private deadlineS = 0;

  /** With no `send`, as for a file, nothing is ever asked. */
  constructor(private readonly send: Send | null) {}

  get isBusy(): boolean {
    return this.script !== null;
  }

  /** Drops any script that is running. The new one starts at the next poll. */
  begin(script: Script<Message>): void {
    this.script = this.send && script;
    this.request = null;
  }

  hear(message: Message, nowS: number): void {
    if (this.request?.isReply(message)) this.resume(message, nowS);
  }

  poll(nowS: number): void {
    if (this.script && (!this.request || nowS >= this.deadlineS)) this.resume(null, nowS);
  }

  private resume(reply: Message | null, nowS: number): void {
    const step = this.script?.next(reply);
    this.request = step && !step.done ? step.value : null;
    this.deadlineS = nowS + REPLY_TIMEOUT_S;
    if (this.request) this.send?.(this.request.bytes);
    else this.script = null;
  }
}

/** Asks up to three times, since a request or its reply may be lost in a burst of data. */
export function* insist<Message>(request: Request<Message>): Script<Message, Message | null> {
  return (yield request) ?? (yield request) ?? (yield request);
}
