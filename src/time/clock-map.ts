import { Envelope, type EnvelopeOptions } from './envelope.js';

export interface ClockMapOptions extends EnvelopeOptions {
  /** An arrival outside these limits is not believed at once. */
  earlyS: number;
  lateS: number;
  /** How long such arrivals must agree with each other before they are: at first, and once there is a map. */
  firstPatienceS: number;
  patienceS: number;
}

/** `prompt`: it fits the map. `doubtful`: it does not. `remapped`: it did not, and the map has been moved to fit it. */
export type Timeliness = 'prompt' | 'doubtful' | 'remapped';

/**
 * Relates a device's clock to the host's, from when its data arrive. A burst of stale data, a stall of the host or
 * one wild stamp does not move the map; only an offset that holds steady does, as after a restart of the device.
 */
export class ClockMap {
  isKnown = false;
  private readonly envelope: Envelope;
  /** The offset that the doubtful arrivals suggest, and since when. */
  private rival: { deviceS: number; offsetS: number; sinceS: number } | null = null;

  constructor(private readonly options: ClockMapOptions) {
    this.envelope = new Envelope(options);
  }

  /** When something stamped `deviceS` arrives if it is not held up. */
  hostAt(deviceS: number): number {
    return deviceS + this.envelope.at(deviceS);
  }

  deviceAt(hostS: number): number {
    let deviceS = hostS - this.envelope.anchorY;
    for (let i = 0; i < 3; i++) deviceS = hostS - this.envelope.at(deviceS);
    return deviceS;
  }

  /** By how much an arrival is late; if negative, early. */
  lagS(deviceS: number, hostS: number): number {
    return hostS - this.hostAt(deviceS);
  }

  observe(deviceS: number, hostS: number): Timeliness {
    const { earlyS, lateS } = this.options;
    const lagS = this.lagS(deviceS, hostS);
    if (this.isKnown && lagS > -earlyS && lagS < lateS) {
      this.rival = null;
      this.envelope.add(deviceS, hostS - deviceS);
      return 'prompt';
    }
    return this.hearRival(deviceS, hostS);
  }

  private hearRival(deviceS: number, hostS: number): Timeliness {
    const { rival, options } = this;
    const patienceS = this.isKnown ? options.patienceS : options.firstPatienceS;
    const offsetS = hostS - deviceS;
    const lagS = offsetS - (rival?.offsetS ?? 0);
    // A late arrival says nothing against the rival, until none has agreed with it for a long time.
    if (!rival || lagS < -options.earlyS || (lagS > options.earlyS && hostS - rival.sinceS > 2 * patienceS)) {
      this.rival = { deviceS, offsetS, sinceS: hostS };
      return 'doubtful';
    }
    if (lagS < 0) Object.assign(rival, { deviceS, offsetS });
    if (lagS > options.earlyS || hostS - rival.sinceS < patienceS) return 'doubtful';
    this.envelope.restart(rival.deviceS, rival.offsetS);
    this.rival = null;
    this.isKnown = true;
    return 'remapped';
  }
}
