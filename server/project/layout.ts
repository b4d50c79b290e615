import { parse } from 'jsonc-parser';
import { dirname } from 'node:path';
import { DEFAULT_NETWARE, NETWARE_VERSIONS, type NetWareVersion } from '../../runtime/spec/levels';
import { findFile } from '../../runtime/support/dos-path';
import {
  parseDefinition,
  type Definition,
  type Item,
  type Statement,
} from '../../runtime/toolchain/project/definition';
import { DISK_DRIVER_TYPE } from '../../runtime/formats/nlm/module';
import { readCompileFlags, type CompileFlags } from '../../runtime/toolchain/program';
import { resolveInput } from '../../runtime/toolchain/project/inputs';
import type { SourceFiles } from './source-files';

/** What a driver is made of. */
export interface Layout {
  /** Absent for loose sources. */
  definition?: Definition;
  /** The paths of its sources and objects. */
  inputs: readonly string[];
  missingInputs: Item[];
  flags: CompileFlags;
  /** The target, unless a setting or an option names another. */
  netware: NetWareVersion;
}

/** Windows and OS/2 module definitions, and Modula-2, also end in `.def`. */
const FOREIGN_WORD =
  /^(LIBRARY|EXPORTS|EXETYPE|HEAPSIZE|SECTIONS|SEGMENTS|DEFINITION|VXD)$|^[A-Z_]\w*\(|^\/\*/i;
const LIBRARY_TYPE = 0;

/** C's tables of macro calls also end in `.def`, and may have a space before the parenthesis. */
const looksForeign = ({ word, items }: Statement): boolean =>
  FOREIGN_WORD.test(word.text) || items[0]?.text.startsWith('(') === true;

/** `undecided` is a file with too little in it to tell, as when it has just been made. */
export function dialectOf({ statements }: Definition): 'netware' | 'foreign' | 'undecided' {
  const has = (...keywords: string[]): boolean =>
    statements.some(({ keyword }) => keyword && keywords.includes(keyword));
  const unknown = statements.filter(({ keyword }) => !keyword);
  if (has('INPUT') && has('START', 'EXIT', 'IMPORT', 'OUTPUT', 'TYPE')) return 'netware';
  if (unknown.some(looksForeign) || unknown.length * 2 > statements.length + 1) return 'foreign';
  return has('INPUT', 'START', 'EXIT', 'IMPORT', 'OUTPUT') ? 'netware' : 'undecided';
}

/** LAN drivers and CLIB programs have other entry points and other rules. */
export function isDiskDriver({ type, autoLoad }: Definition): boolean {
  return (
    type === DISK_DRIVER_TYPE ||
    (type === LIBRARY_TYPE && !autoLoad.some(({ text }) => /^(CLIB|LIBC)\b/i.test(text)))
  );
}

export function findVersion(text: unknown): NetWareVersion | undefined {
  // JSON reads an unquoted 4.10 as 4.1.
  return NETWARE_VERSIONS.find((version) => Number(version) === Number(text));
}

/** The version that a machine.json in `folder` names. */
export function versionIn(folder: string, files: SourceFiles): NetWareVersion {
  const path = findFile(folder, 'machine.json');
  const machine = parse((path && files.read(path)) ?? '') as
    { netware?: unknown } | null | undefined;
  return findVersion(machine?.netware) ?? DEFAULT_NETWARE;
}

function surroundings(folder: string, files: SourceFiles): Pick<Layout, 'flags' | 'netware'> {
  return { flags: readCompileFlags(folder, files.require), netware: versionIn(folder, files) };
}

export function layoutOfDefinition(
  file: string,
  files: SourceFiles,
): Layout & { definition: Definition } {
  const definition = parseDefinition(files.read(file) ?? '', file, files.require);
  const inputs = new Set<string>();
  const missingInputs: Item[] = [];
  for (const item of definition.inputs) {
    const input = resolveInput(file, item.text, definition.searchFolders);
    if (input) inputs.add(input);
    else missingInputs.push(item);
  }
  return {
    definition,
    inputs: [...inputs],
    missingInputs,
    ...surroundings(dirname(file), files),
  };
}

export function layoutOfSources(paths: readonly string[], files: SourceFiles): Layout {
  return {
    inputs: paths,
    missingInputs: [],
    ...surroundings(dirname(paths[0]), files),
  };
}
