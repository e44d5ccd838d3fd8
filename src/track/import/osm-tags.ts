import type { Marker } from '../source.js';

export type Tags = Readonly<Record<string, unknown>>;

/** Not platforms, nor track that is disused, abandoned, razed, proposed or under construction. */
const RUNNING_RAILS = ['rail', 'narrow_gauge', 'light_rail', 'subway', 'tram', 'preserved'];
const MARKERS = new Map<unknown, Marker['kind']>([
  ['switch', 'switch'],
  ['railway_crossing', 'crossing'],
  ['buffer_stop', 'buffer-stop'],
]);

export const isTrack = ({ railway, area }: Tags): boolean =>
  RUNNING_RAILS.some((kind) => kind === railway) && area !== 'yes';

export const markerKind = ({ railway }: Tags): Marker['kind'] | undefined => MARKERS.get(railway);
