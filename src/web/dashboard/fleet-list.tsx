import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useVoice } from '../language.js';
import { ageText, Badge, coordinateText, Troubles, trackText } from './labels.js';
import type { Entry } from './live-fleet.js';

const PAGE_ROWS = 50;
const KEY_STEPS: Record<string, number | undefined> = { ArrowDown: 1, ArrowUp: -1 };

export interface FleetProps {
  entries: Entry[];
  chosen: string | null;
  choose(id: string): void;
}

function Row({ entry, isChosen, choose }: { entry: Entry; isChosen: boolean; choose(id: string): void }) {
  const voice = useVoice();
  const { id, condition, isStale, mode, speedMps, track } = entry;
  return (
    <li>
      <button type="button" class={isStale ? 'stale' : undefined} aria-current={isChosen} onClick={() => choose(id)}>
        <span class="line">
          <b>{id}</b>
          <Badge condition={condition} />
        </span>
        {!isStale && (
          <span class="line">
            <span>{mode && voice.events[mode]}</span>
            <span>{voice.pace(speedMps)}</span>
          </span>
        )}
        <span class="line">
          <small>
            {[trackText(entry, voice), coordinateText(entry, voice), track?.certain === false && voice.uncertain]
              .filter(Boolean)
              .join(' · ')}
          </small>
          <small title={voice.age}>{ageText(entry, voice)}</small>
        </span>
        <Troubles entry={entry} />
      </button>
    </li>
  );
}

function moveFocus(event: KeyboardEvent & { currentTarget: HTMLElement }): void {
  const step = KEY_STEPS[event.key];
  if (!step) return;
  const stops = [...event.currentTarget.querySelectorAll<HTMLElement>('input, button')];
  stops[stops.findIndex((stop) => stop.matches(':focus')) + step]?.focus();
  event.preventDefault();
}

export function FleetList({ entries, chosen, choose }: FleetProps) {
  const voice = useVoice();
  const [query, setQuery] = useState('');
  const [limit, setLimit] = useState(PAGE_ROWS);
  const wanted = query.trim().toLowerCase();
  const found = wanted
    ? entries.filter(({ id, track }) =>
        [id, track?.id, track?.railway?.line].some((name) => name?.toLowerCase().includes(wanted)),
      )
    : entries;
  // A row that changes its place in the order loses the focus.
  const list = useRef<HTMLUListElement>(null);
  const focused = list.current?.querySelector<HTMLElement>(':focus');
  useLayoutEffect(() => focused?.focus({ preventScroll: true }));
  return (
    <nav class="fleet" aria-label={voice.fleet} onKeyDown={moveFocus}>
      <input
        type="search"
        placeholder={voice.search}
        aria-label={voice.search}
        onInput={({ currentTarget }) => setQuery(currentTarget.value)}
      />
      {found.length === 0 && <p>{entries.length === 0 ? voice.nobody : voice.noMatch}</p>}
      <ul ref={list}>
        {found.slice(0, limit).map((entry) => (
          <Row key={entry.id} entry={entry} isChosen={entry.id === chosen} choose={choose} />
        ))}
        {found.length > limit && (
          <li key="">
            <button type="button" onClick={() => setLimit(limit + PAGE_ROWS)}>
              {voice.showMore} ({found.length - limit})
            </button>
          </li>
        )}
      </ul>
    </nav>
  );
}
