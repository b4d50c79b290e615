import { resolve } from 'node:path';
import type { CheckOptions } from '../project/driver';
import { findVersion } from '../project/layout';

export interface Settings extends CheckOptions {
  compileOnSave: boolean;
  codeLens: boolean;
  inlayHints: boolean;
}

/** The `netware` section, as the user may have written it. */
export type Section = Partial<Record<'version' | keyof Settings, unknown>>;

/** A workspace that is not trusted must not choose a program to run. */
export function readSettings(section: Section | undefined, trusted: boolean, root = '.'): Settings {
  const { version, compiler, compileOnSave, codeLens, inlayHints } = section ?? {};
  return {
    netware: findVersion(version),
    compiler: trusted ? commandOf(compiler, root) : undefined,
    compileOnSave: compileOnSave !== false,
    codeLens: codeLens !== false,
    inlayHints: inlayHints !== false,
  };
}

function commandOf(setting: unknown, root: string): string | undefined {
  if (typeof setting !== 'string' || setting === '') return undefined;
  const isPath = /[\\/]/.test(setting);
  return isPath ? resolve(root, setting) : setting;
}
