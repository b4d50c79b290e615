import type { CheckedDriver } from '../project/driver';
import type { SourceFiles } from '../project/source-files';
import type { Documents } from './documents';
import type { Settings } from './settings';

/** What a request about one file of a driver can draw on. */
export interface FileContext {
  path: string;
  checked: CheckedDriver;
  documents: Documents;
  files: SourceFiles;
  settings: Settings;
}
