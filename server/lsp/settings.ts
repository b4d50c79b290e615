import { resolve } from 'node:path';
import type { CheckOptions } from '../project/driver';
import { findVersion } from '../project/layout';

export interface Settings extends CheckOptions {
  compileOnSave: boolean;
  codeLens: boolean;
  inlayHints: boolean;
}

/** Reads the `netware` section. A workspace that is not trusted must not choose a program to run. */
export function readSettings(section: unknown, trusted: boolean, root = '.'): Settings {
  const { version, compiler, compileOnSave, codeLens, inlayHints } = (section ?? {}) as Record<
    string,
    unknown
  >;
  const command = trusted && typeof compiler === 'string' && compiler !== '' ? compiler : undefined;
  return {
    netware: findVersion(version),
    compiler: command && /[\\/]/.test(command) ? resolve(root, command) : command,
    compileOnSave: compileOnSave !== false,
    codeLens: codeLens !== false,
    inlayHints: inlayHints !== false,
  };
}
