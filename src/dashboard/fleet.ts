import { vehicleId } from '../config/fields.js';
import { quote } from '../input/errors.js';
import { parseMessage } from '../mqtt/validation.js';
import type { LatLon } from '../track/drawing.js';
import { Vehicle } from './vehicle.js';

export const MAX_VEHICLES = 5000;
export const FLEET_TOPICS = ['railnav/+/state', 'railnav/+/status', 'railnav/+/event'];

/** Every vehicle on a broker. */
export class Fleet {
  readonly vehicles = new Map<string, Vehicle>();
  /** Since these were last cleared. */
  readonly changed = new Set<Vehicle>();
  hasShrunk = false;

  /** @param truthAt Where the vehicle really is, in a simulation. */
  constructor(private readonly truthAt?: (id: string, gpsTime: number) => LatLon | undefined) {}

  /** Returns why the message is refused, or null. */
  hear(topic: string, payload: Buffer, isRetained: boolean, nowS: number): string | null {
    const [, id, kind] = topic.split('/');
    if (kind !== 'state' && kind !== 'status' && kind !== 'event') return 'its topic is unknown';
    // Clearing the retained status is how a vehicle leaves the fleet.
    if (kind === 'status' && payload.length === 0) {
      this.hasShrunk = this.vehicles.delete(id) || this.hasShrunk;
      return null;
    }
    if (isRetained && kind !== 'status') return 'it is retained, and so may be of any age';
    const message = parseMessage(kind, payload.toString());
    if (typeof message === 'string') return message;
    if (message.vehicle !== id) return `it speaks of ${quote(message.vehicle)}`;
    const vehicle = this.vehicles.get(id) ?? this.admit(id);
    if (typeof vehicle === 'string') return vehicle;
    if (kind === 'state' && 'seq' in message)
      vehicle.takeState(message, nowS, this.truthAt?.(id, message.gpsTime ?? 0));
    else if (kind === 'status' && 'online' in message) vehicle.takeStatus(message);
    else if (kind === 'event' && 'code' in message) vehicle.takeEvent(message, nowS);
    this.changed.add(vehicle);
    return null;
  }

  private admit(id: string): Vehicle | string {
    if (!vehicleId.safeParse(id).success) return 'that is no valid id for a vehicle';
    if (this.vehicles.size >= MAX_VEHICLES) return `there are ${MAX_VEHICLES} vehicles already`;
    const vehicle = new Vehicle(id);
    this.vehicles.set(id, vehicle);
    return vehicle;
  }
}
