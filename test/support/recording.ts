import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { writeRecording } from '../../src/sim/recording.js';
import { scratchFolder } from './files.js';

/** Writes a trip to a new folder. `edit` rewrites one of its files. */
export function record(trip) {
  const folder = scratchFolder();
  writeRecording(trip, folder);
  return inFolder(folder);
}

export function inFolder(folder) {
  const path = (name) => join(folder, name);
  const edit = (name, change) => writeFileSync(path(name), change(readFileSync(path(name), 'utf8')));
  return {
    path,
    edit,
    config: path('railnav.yaml'),
    /** Sets whole sections of the configuration. */
    configure: (sections) => edit('railnav.yaml', (text) => stringify({ ...parse(text), ...sections })),
  };
}
