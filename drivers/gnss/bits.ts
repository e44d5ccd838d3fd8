/** Reads fields from a navigation message that is held as words, most significant bit first. */
export class Bits {
  constructor(
    private readonly words: readonly number[],
    private readonly wordWidth: number,
  ) {}

  bit(offset: number): number {
    return (this.words[Math.floor(offset / this.wordWidth)] >>> (this.wordWidth - 1 - (offset % this.wordWidth))) & 1;
  }

  unsigned(offset: number, width: number): number {
    let value = 0;
    for (let i = 0; i < width; i++) value = 2 * value + this.bit(offset + i);
    return value;
  }

  twosComplement(offset: number, width: number): number {
    return this.unsigned(offset, width) - this.bit(offset) * 2 ** width;
  }

  signAndMagnitude(offset: number, width: number): number {
    const magnitude = this.unsigned(offset + 1, width - 1);
    return this.bit(offset) ? 0 - magnitude : magnitude;
  }
}
