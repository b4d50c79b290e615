import { findRoutine } from '../../../runtime/spec/routines';
import { NETWARE_VERSIONS } from '../../../runtime/spec/levels';
import { hex, plural, printable } from '../../../runtime/support/format';
import { InputError } from '../../../runtime/support/input-error';
import { describeModuleKind } from '../../../runtime/formats/nlm/module-kind';
import {
  MODULE_FLAGS,
  type ModuleImport,
  type NlmModule,
} from '../../../runtime/formats/nlm/module';
import { readNlm } from '../../../runtime/formats/nlm/reader';
import { buildOrRead } from '../../../runtime/toolchain/program';
import { BUILD_OPTIONS, buildOptionsFrom } from '../build-options';
import { EXIT_CLEAN, parseOptions } from '../command';

export const usage = `Usage: nwdrv inspect FILE [options]

Shows the headers, imports and exports of a NetWare module of any type. A definition file is built first, in memory.

  -O, --optimize LEVEL  As for "nwdrv build"
  --compiler COMMAND    As for "nwdrv build"`;

function describeVersion({
  major,
  minor,
  revision,
  year,
  month,
  day,
}: NonNullable<NlmModule['version']>): string {
  const twoDigits = (value: number): string => String(value).padStart(2, '0');
  const letter = revision >= 1 && revision <= 26 ? (revision + 9).toString(36) : '';
  return `${major}.${twoDigits(minor)}${letter}, ${year}-${twoDigits(month)}-${twoDigits(day)}`;
}

function headerRows(module: NlmModule): [label: string, value: string | undefined | false][] {
  const routine = (offset: number | undefined): string =>
    offset === undefined ? 'none' : `code ${hex(offset, 8)}`;
  const flagNames = Object.entries(MODULE_FLAGS)
    .filter(([, bit]) => module.flags & bit)
    .map(([name]) => name);
  const debugging = [
    module.debugElf && 'DWARF',
    module.debugSymbols.length > 0 && plural(module.debugSymbols.length, 'Novell record'),
  ];
  return [
    ['Module', module.name],
    ['Description', module.description],
    ['Type', `${module.type} (${describeModuleKind(module)})`],
    ['Version', module.version && describeVersion(module.version)],
    ['Copyright', module.copyright],
    ['Flags', [hex(module.flags, 8), ...flagNames].join(' ')],
    ['Packed', module.packed && 'yes'],
    ['Code', plural(module.code.length, 'byte')],
    [
      'Data',
      plural(module.data.length, 'byte') +
        (module.uninitializedSize > 0 ? `, and ${module.uninitializedSize} uninitialized` : ''),
    ],
    ['Custom data', module.customData.length > 0 && plural(module.customData.length, 'byte')],
    ['Stack', module.stackSize > 0 && plural(module.stackSize, 'byte')],
    ['Screen', module.screenName],
    ['Thread', module.threadName],
    ['Start', routine(module.start)],
    ['Exit', routine(module.exit)],
    ['Check', routine(module.check)],
    ['Fixups', String(module.fixups.length)],
    ['Loads first', module.autoLoad.join(', ')],
    ['Debugging', debugging.filter(Boolean).join(', ') || 'none'],
  ];
}

function importRow({ name, references }: ModuleImport): string {
  const routine = findRoutine(name);
  const notes = [
    plural(references.length, 'reference'),
    !routine && 'not in the emulated OS',
    routine?.blocking && 'blocking',
    routine &&
      routine.versions.length < NETWARE_VERSIONS.length &&
      `NetWare ${routine.versions.join(', ')} only`,
  ];
  return `  ${name.padEnd(35)} ${notes.filter(Boolean).join(', ')}`;
}

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseOptions('inspect', args, BUILD_OPTIONS);
  if (positionals.length !== 1)
    throw new InputError('Name one module, as in "nwdrv inspect DRIVER.DSK".');
  const [file] = positionals;
  const module = readNlm((await buildOrRead(file, buildOptionsFrom(values))).bytes, file);
  const lines = [
    ...headerRows(module)
      .filter(([, value]) => value)
      .map(([label, value]) => `${label.padEnd(13)}${value}`),
    '',
    `Imports (${module.imports.length})`,
    ...module.imports.map(importRow),
    '',
    `Exports (${module.exports.length})`,
    ...module.exports.map(
      ({ name, image, offset }) => `  ${name.padEnd(35)} ${image} ${hex(offset, 8)}`,
    ),
  ];
  console.log(printable(lines.join('\n')));
  return EXIT_CLEAN;
}
