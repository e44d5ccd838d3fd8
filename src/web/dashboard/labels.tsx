import { useVoice, type Voice } from '../language.js';
import type { Condition, Entry } from './live-fleet.js';

const SIGNS: Record<Condition, string> = { live: '●', trouble: '▲', silent: '✕', offline: '■' };

export function Badge({ condition, count }: { condition: Condition; count?: number }) {
  return (
    <span class={`badge ${condition}`}>
      <span aria-hidden="true">{SIGNS[condition]} </span>
      {useVoice().conditions[condition]}
      {count !== undefined && `: ${count}`}
    </span>
  );
}

export function Troubles({ entry: { troubles, isStale } }: { entry: Entry }) {
  const voice = useVoice();
  return isStale || troubles.length === 0 ? null : (
    <span class="troubles">{troubles.map((it) => voice.troubles[it]).join(' · ')}</span>
  );
}

export const ageText = ({ ageS }: Entry, voice: Voice): string =>
  ageS === null ? voice.never : ageS < 10 ? voice.amount(ageS, 1, voice.units.s) : voice.span(ageS);

/** The railway coordinate where there are kilometre posts, else the offset on the track. */
export function coordinateText({ track }: Entry, { amount, units }: Voice): string {
  if (!track) return '';
  const { railway, offsetM } = track;
  return railway
    ? `${railway.line} ${units.km} ${railway.km} + ${amount(railway.m, 0, units.m)}`
    : amount(offsetM, 0, units.m);
}

export const trackText = ({ track, place }: Entry, voice: Voice): string => track?.id ?? (place ? voice.offMap : '–');
