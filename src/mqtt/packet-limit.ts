import type { Duplex } from 'node:stream';

/** Far more than any message of railnav's. MQTT itself allows 256 MB, and the libraries would gather all of it. */
const MAX_PACKET_BYTES = 256 * 1024;

/** Cuts a connection as soon as a packet announces more than that. It must be called between two packets. */
export function limitPackets(stream: Duplex): void {
  let skip = 1;
  let length = 0;
  let weight = 1;
  stream.on('data', (chunk: Buffer) => {
    // After each packet's first byte comes its length, seven bits at a time.
    for (let at = 0; at < chunk.length; ) {
      const skipped = Math.min(skip, chunk.length - at);
      skip -= skipped;
      at += skipped;
      if (at === chunk.length) return;
      const byte = chunk[at++];
      length += (byte & 0x7f) * weight;
      weight *= 128;
      if (length > MAX_PACKET_BYTES) stream.destroy(new Error(`a packet is larger than ${MAX_PACKET_BYTES} bytes`));
      if (byte < 0x80) [skip, length, weight] = [length + 1, 0, 1];
    }
  });
}
