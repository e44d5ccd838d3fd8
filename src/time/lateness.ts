/** How fast one clock may run against another. */
const DRIFT = 2e-4;

/** Tells how late each of a sender's messages is, against its promptest one. The two clocks need not agree. */
export class Lateness {
  private offsetS = Number.POSITIVE_INFINITY;
  private sentS = 0;

  of(sentS: number, arrivalS: number): number {
    // A time that runs backwards belongs to a sender that has started again.
    const allowedS = sentS < this.sentS ? Number.POSITIVE_INFINITY : this.offsetS + DRIFT * (sentS - this.sentS);
    this.offsetS = Math.min(allowedS, arrivalS - sentS);
    this.sentS = sentS;
    return arrivalS - sentS - this.offsetS;
  }
}
