import { assetPath } from '../../runtime/support/assets';

export interface Invocation {
  command: string;
  args: string[];
  env: Record<string, string>;
}

/** Runs one of our bundles on the editor's own Node, so that the user needs none. */
export function invocationOf(bundle: 'nwdrv' | 'adapter', ...args: string[]): Invocation {
  return {
    command: process.execPath,
    args: [assetPath(`${bundle}.js`), ...args],
    env: { ELECTRON_RUN_AS_NODE: '1' },
  };
}
