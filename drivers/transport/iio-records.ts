import { quote } from '../../src/input/errors.js';

/** Byte order, sign, the bits that count, the bits stored, and a shift: `be:s32/32>>0`. */
const TYPE = /^(be|le):(s|u)(\d+)\/(8|16|32|64)>>(\d+)$/;

interface Field {
  size: number;
  read(bytes: Buffer, at: number): number;
}

function fieldOf(type: string): Field {
  const [, order, sign, bits, storage, shift] = TYPE.exec(type) ?? [];
  if (!order) throw new Error(`the channel type ${quote(type)} is not understood`);
  const size = Number(storage) / 8;
  const narrow = sign === 's' ? BigInt.asIntN : BigInt.asUintN;
  const stored = (bytes: Buffer, at: number): bigint => {
    if (size === 8) return order === 'be' ? bytes.readBigUInt64BE(at) : bytes.readBigUInt64LE(at);
    return BigInt(order === 'be' ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size));
  };
  return { size, read: (bytes, at) => Number(narrow(Number(bits), stored(bytes, at) >> BigInt(shift))) };
}

const roundUp = (offset: number, size: number): number => Math.ceil(offset / size) * size;

/** An IIO record holds its channels in order of index, each aligned to its own size, and is padded to the largest. */
export class RecordLayout {
  readonly size: number;
  private readonly fields: (Field & { index: number; offset: number })[];

  constructor(channels: readonly { index: number; type: string }[]) {
    this.fields = channels.map(({ index, type }) => ({ ...fieldOf(type), index, offset: 0 }));
    let end = 0;
    for (const field of this.fields.toSorted((a, b) => a.index - b.index)) {
      field.offset = roundUp(end, field.size);
      end = field.offset + field.size;
    }
    this.size = roundUp(end, Math.max(...this.fields.map(({ size }) => size)));
  }

  /** The values of each whole record, in the order in which the channels were given. */
  decode(bytes: Buffer): number[][] {
    return Array.from({ length: Math.floor(bytes.length / this.size) }, (_, i) =>
      this.fields.map(({ read, offset }) => read(bytes, i * this.size + offset)),
    );
  }
}
