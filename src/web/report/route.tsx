/** The trip by its modes: on the map, and against time. */
import * as L from 'leaflet';
import { Fragment } from 'preact';
import type { Mode } from '../../estimator/state.js';
import type { Point, TripReport } from '../../report/model.js';
import { COLOURS } from '../colours.js';
import { useVoice } from '../language.js';
import { MapView, trackLayer } from '../map.js';

const LOOKS: Record<Mode, { color: string; dashArray?: string }> = {
  initialising: { color: COLOURS.faint },
  fused: { color: COLOURS.blue },
  inertial: { color: COLOURS.amber, dashArray: '8 6' },
  satellite: { color: COLOURS.green, dashArray: '12 4 2 4' },
  coasting: { color: COLOURS.red, dashArray: '2 5' },
  lost: { color: COLOURS.red },
};

const modesOf = ({ modeStates }: TripReport): Mode[] =>
  (Object.keys(LOOKS) as Mode[]).filter((mode) => modeStates[mode]);

/** The runs of points in one mode, each with the point after it. */
function runsOf(points: Point[], mode: Mode): Point[][] {
  const runs: Point[][] = [];
  for (const [i, point] of points.entries()) {
    if (points[i - 1]?.mode === mode) runs[runs.length - 1].push(point);
    else if (point.mode === mode) runs.push([point]);
  }
  return runs;
}

const placesOf = (points: Point[]) => points.flatMap(({ place }) => (place ? [place] : []));

export function RouteMap({ trip }: { trip: TripReport }) {
  const voice = useVoice();
  const places = placesOf(trip.points);
  if (places.length === 0) return <p>{voice.troubles.noPosition}</p>;
  const modes = modesOf(trip).filter((mode) => mode !== 'initialising' && mode !== 'lost');
  function onReady(map: L.Map): void {
    map.fitBounds(places, { padding: [30, 30], maxZoom: 19 });
    trackLayer(trip.track).addTo(map);
    for (const mode of modes)
      L.polyline(runsOf(trip.points, mode).map(placesOf), {
        ...LOOKS[mode],
        weight: 4,
        lineCap: 'butt',
        interactive: false,
      }).addTo(map);
    L.circleMarker(places[0], { radius: 8, color: COLOURS.ink, weight: 2, fillColor: '#fff', fillOpacity: 1 }).addTo(
      map,
    );
    L.circleMarker(places[places.length - 1], { radius: 4, color: COLOURS.ink, fillOpacity: 1, weight: 1 }).addTo(map);
  }
  const legend = (
    <>
      {modes.map((mode) => (
        <li key={mode}>
          <svg aria-hidden="true">
            <path d="M0 4 H26" stroke={LOOKS[mode].color} stroke-width="4" stroke-dasharray={LOOKS[mode].dashArray} />
          </svg>
          {voice.events[mode]}
        </li>
      ))}
      <li>
        ○ {voice.start} ● {voice.end}
      </li>
    </>
  );
  return <MapView onReady={onReady} legend={legend} options={{ scrollWheelZoom: false }} />;
}

export function Modes({ trip }: { trip: TripReport }) {
  const voice = useVoice();
  const { points, durationS, modeStates, states } = trip;
  const bar = (run: Point[]): string =>
    `M${run[0].atS} 0 h${Math.max(durationS / 1000, run[run.length - 1].atS - run[0].atS)} v1 H${run[0].atS} Z`;
  return (
    <div class="modes">
      {modesOf(trip).map((mode) => (
        <Fragment key={mode}>
          <span>{voice.events[mode]}</span>
          <svg viewBox={`0 0 ${durationS || 1} 1`} preserveAspectRatio="none" aria-hidden="true">
            <path d={runsOf(points, mode).map(bar).join('')} fill={LOOKS[mode].color} />
          </svg>
          <span>{voice.amount((100 * (modeStates[mode] ?? 0)) / states, 1, '%')}</span>
        </Fragment>
      ))}
    </div>
  );
}
