import type { Attitude, SatelliteInView } from '../../estimator/state.js';
import { useVoice } from '../language.js';

const RADIUS = 78;

function polar(azimuthDeg: number, radius: number): string {
  const rad = (azimuthDeg * Math.PI) / 180;
  return `translate(${radius * Math.sin(rad)} ${-radius * Math.cos(rad)})`;
}

function Compass({ rings }: { rings: number[] }) {
  return (
    <>
      {rings.map((share) => (
        <circle key={share} class="ring" r={share * RADIUS} />
      ))}
      {[...useVoice().points].map((letter, i) => (
        <text key={letter} class="point" transform={polar(90 * i, RADIUS + 8)}>
          {letter}
        </text>
      ))}
    </>
  );
}

export function SkyPlot({ sky }: { sky: SatelliteInView[] }) {
  const voice = useVoice();
  const used = sky.filter((satellite) => satellite.used).length;
  const tally = `● ${voice.used}: ${used}  □ ${voice.rejected}: ${sky.length - used}`;
  return (
    <figure class="half">
      <figcaption>{voice.sky}</figcaption>
      <svg class="dial" viewBox="-92 -92 184 184" role="img" aria-label={tally}>
        <Compass rings={[1, 2 / 3, 1 / 3]} />
        {sky.map(({ id, azimuthDeg, elevationDeg, used }) => (
          <g
            key={id}
            class={used ? 'used' : 'rejected'}
            transform={polar(azimuthDeg, RADIUS * (1 - elevationDeg / 90))}
          >
            {used ? <circle r="10" /> : <rect x="-10" y="-8" width="20" height="16" />}
            <text>{id}</text>
          </g>
        ))}
      </svg>
      <small>{tally}</small>
    </figure>
  );
}

export function AttitudeDial({ attitude }: { attitude: Attitude | null }) {
  const voice = useVoice();
  const { headingDeg = null, rollDeg, pitchDeg } = attitude ?? {};
  const heading = `${voice.heading} ${voice.amount(headingDeg, 1, '°')}`;
  return (
    <figure class="half">
      <figcaption>{heading}</figcaption>
      <svg class="dial" viewBox="-92 -92 184 184" role="img" aria-label={heading}>
        <Compass rings={[1]} />
        {headingDeg !== null && (
          <path class="body" d="M0 -66 L13 -44 V56 H-13 V-44 Z" transform={`rotate(${headingDeg})`} />
        )}
      </svg>
      <small>
        {voice.roll} {voice.amount(rollDeg, 1, '°')} · {voice.pitch} {voice.amount(pitchDeg, 2, '°')}
      </small>
    </figure>
  );
}
