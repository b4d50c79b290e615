import type { NlmModule } from '../../formats/nlm/module';
import type { ModuleFile } from '../modules/loader';

/**
 * How the host answers a console that waits for a file. Each method throws a CommandError that says
 * what is wrong.
 */
export interface FileSource {
  /** The first that exists among the names. */
  module(names: string[], sysMounted: boolean): ModuleFile;
  imageOf(file: number): NlmModule;
  /** Undefined if there is no such script. */
  script(name: string, sysMounted: boolean): { name: string; lines: string[] } | undefined;
}
