import type { Duplex } from 'node:stream';
import type { SerialLine } from '../protocol.js';
import type { Connect } from './connection.js';
import { openPort } from './ports.js';

const CHECK_INTERVAL_S = 0.2;

/** A port that is written to. The far end may say nothing for ever, so only a failed write shows that it has gone. */
export function outgoingConnection(path: string, line: SerialLine, attach: (stream: Duplex) => void): Connect {
  return async (link, host) => {
    const port = await openPort(path, line, host.signal);
    attach(port.stream);
    try {
      for (; port.isOpen; await host.sleep(CHECK_INTERVAL_S)) link.frames++;
    } finally {
      await port.close();
      port.stream.destroy();
    }
  };
}
