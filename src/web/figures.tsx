import type { ComponentChildren } from 'preact';

/** A headline value, inside a `<dl class="figures">`. */
export function Figure({
  name,
  note,
  isBad,
  children,
}: {
  name: string;
  note?: string;
  isBad?: boolean;
  children: ComponentChildren;
}) {
  return (
    <div class={isBad ? 'bad' : undefined}>
      <dt>{name}</dt>
      <dd>
        {isBad && '▲ '}
        {children}
        {note && <small>{note}</small>}
      </dd>
    </div>
  );
}
