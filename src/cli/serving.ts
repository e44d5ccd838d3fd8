/** What the commands that keep running share. */
import { codeOf, InputError } from '../input/errors.js';

/** Aborted by the first SIGTERM or SIGINT. A second one of the same kind ends the process at once. */
export function stopper(): AbortController {
  const controller = new AbortController();
  for (const name of ['SIGTERM', 'SIGINT']) process.once(name, () => controller.abort());
  return controller;
}

export const isPortTaken = (error: unknown): boolean => codeOf(error) === 'EADDRINUSE';

/** Turns a failure to listen into a message that names the setting to change. */
export function explainPort(
  origin: string,
  setting: string | null,
  port: number,
  remedy = 'choose another',
): (error: unknown) => never {
  return (error) => {
    if (isPortTaken(error)) throw new InputError(origin, setting, `port ${port} is in use; ${remedy}`);
    if (codeOf(error) === 'EACCES')
      throw new InputError(origin, setting, `this user may not listen on port ${port}; choose one above 1023`);
    if (codeOf(error) === 'EADDRNOTAVAIL')
      throw new InputError(origin, setting, 'this machine does not have the address to listen on');
    throw error;
  };
}
