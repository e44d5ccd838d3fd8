import * as L from 'leaflet';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Site } from '../../dashboard/protocol.js';
import type { DrawnLine, LatLon } from '../../track/drawing.js';
import { useVoice } from '../language.js';
import { MapView, trackLayer } from '../map.js';
import type { FleetProps } from './fleet-list.js';
import { ask } from './live-fleet.js';
import { Overlay } from './overlay.js';

const CLOSE_ZOOM = 18.5;

/** Keeps the track around the view loaded, in the detail that the zoom calls for. */
function showTrack(map: L.Map, overlay: Overlay): void {
  let layer = trackLayer([]);
  let loaded: { bounds: L.LatLngBounds; zoom: number } | null = null;
  const load = async (): Promise<void> => {
    if (loaded?.bounds.contains(map.getBounds()) && Math.abs(loaded.zoom - map.getZoom()) < 1) return;
    const wanted = { bounds: map.getBounds().pad(1), zoom: map.getZoom() };
    const { bounds } = wanted;
    loaded = wanted;
    const lines = await ask<DrawnLine[]>(
      `api/track?box=${[bounds.getSouth(), bounds.getWest(), bounds.getNorth(), bounds.getEast()]}`,
    );
    if (loaded !== wanted) return;
    loaded = lines && wanted;
    if (!lines) return;
    layer.remove();
    layer = trackLayer(lines).addTo(map);
    overlay.lines = lines;
  };
  map.on('moveend', load);
  load();
}

function showTiles(map: L.Map, { url, credit }: NonNullable<Site['tiles']>): void {
  // Leaflet takes the credit as HTML.
  const attribution = Object.assign(document.createElement('span'), { textContent: credit }).innerHTML;
  L.tileLayer(url, { attribution, maxNativeZoom: 19, maxZoom: 22, opacity: 0.7 }).addTo(map);
}

export function FleetMap({ site: { box, tiles, cuts }, ...fleet }: FleetProps & { site: Site }) {
  const voice = useVoice();
  const { entries, chosen } = fleet;
  const [isFollowing, setFollowing] = useState(true);
  const view = useRef<{ map: L.Map; draw(): void } | null>(null);
  const latest = useRef({ ...fleet, voice });
  latest.current = { ...fleet, voice };
  const place = entries.find(({ id }) => id === chosen)?.place;
  const places = entries.flatMap((entry) => (entry.place ? [entry.place] : []));

  function showAll(map?: L.Map): void {
    const corners: LatLon[] = box
      ? [
          [box[0], box[1]],
          [box[2], box[3]],
        ]
      : places;
    if (corners.length > 0) map?.fitBounds(corners, { padding: [40, 40], maxZoom: CLOSE_ZOOM, animate: false });
    else map?.fitWorld();
  }

  function onReady(map: L.Map): void {
    showAll(map);

    if (tiles) showTiles(map, tiles);
    const overlay = new Overlay(map);
    if (box) showTrack(map, overlay);
    const draw = (): void => overlay.draw(latest.current.entries, latest.current.chosen, latest.current.voice);
    map.on('move resize', draw).on('dragstart', () => setFollowing(false));
    map.on('keydown', ({ originalEvent }) => originalEvent.key.startsWith('Arrow') && setFollowing(false));
    map.on('click', ({ containerPoint }) => {
      const id = overlay.vehicleAt(containerPoint);
      if (id) latest.current.choose(id);
    });
    view.current = { map, draw };
  }

  useEffect(() => {
    if (!box) showAll(view.current?.map);
  }, [places.length > 0]);
  useEffect(() => {
    if (!place) return;
    setFollowing(true);
    view.current?.map.setView(place, Math.max(CLOSE_ZOOM, view.current.map.getZoom()), { animate: false });
  }, [chosen, !place]);
  useEffect(() => {
    if (isFollowing && place) view.current?.map.panTo(place, { animate: false });
    view.current?.draw();
  });

  const controls = (
    <>
      {place && (
        <button type="button" aria-pressed={isFollowing} onClick={() => setFollowing(!isFollowing)}>
          {voice.follow}
        </button>
      )}
      <button
        type="button"
        onClick={() => {
          setFollowing(false);
          showAll(view.current?.map);
        }}
      >
        {voice.wholeMap}
      </button>
    </>
  );
  const legend = (
    <>
      <li>
        <b class="bound">▬</b>
        {voice.bound}
      </li>
      <li>
        <b class="rival">◇</b>
        {voice.rival}
      </li>
      {cuts && (
        <li>
          <b>+</b>
          {voice.truth}
        </li>
      )}
    </>
  );
  return <MapView onReady={onReady} controls={controls} legend={legend} />;
}
