/** Settings of the JavaScript engine. They change what a command costs, and never its results. */
import { setFlagsFromString } from 'node:v8';

/** Compiling takes 40% of a replay. Most of that copies functions into their callers, and makes nothing faster. */
export function compileSparingly(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=150');
  setFlagsFromString('--no-turbo-loop-peeling');
}

/** Garbage dies young in the daemon, so a larger nursery would only take 30 MB more, and fall out of the processor's cache. */
export function keepNurserySmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}
