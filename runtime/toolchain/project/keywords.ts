/**
 * What follows a keyword. The plural kinds are lists, which may go on over indented lines and use
 * `@file`.
 */
export type ValueKind =
  'none' | 'text' | 'number' | 'numbers' | 'symbol' | 'symbols' | 'file' | 'files' | 'names';

export interface Keyword {
  takes: ValueKind;
  /** How it is written, for messages and completion. */
  example: string;
  description: string;
  /** The value may be left out. */
  optional?: boolean;
}

function keyword(
  takes: ValueKind,
  example: string,
  description: string,
  optional = false,
): Keyword {
  return { takes, example, description, optional };
}

export const KEYWORDS = {
  TYPE: keyword(
    'number',
    'TYPE 2',
    'The module type: 2 for a disk driver, 0 for a library. ' +
      'By default it follows the extension of OUTPUT.',
  ),
  DESCRIPTION: keyword(
    'text',
    'DESCRIPTION "ATA disk driver"',
    'The text that the console shows on loading, up to 127 characters.',
  ),
  INPUT: keyword(
    'files',
    'INPUT driver.c',
    'C sources, assembly sources and ELF objects. ' +
      '"x.obj" or a bare "x" finds the source of that name.',
  ),
  OUTPUT: keyword('file', 'OUTPUT DRIVER.DSK', 'The file to write, which also names the module.'),
  START: keyword(
    'symbol',
    'START DriverInitialize',
    'The Initialize routine, which each LOAD calls.',
  ),
  EXIT: keyword(
    'symbol',
    'EXIT DriverUnload',
    'The Unload routine, which UNLOAD calls once for all cards.',
  ),
  CHECK: keyword(
    'symbol',
    'CHECK DriverCheck',
    'The Check routine, which UNLOAD calls first to ask whether the driver is in use.',
  ),
  IMPORT: keyword(
    'symbols',
    'IMPORT OutputToScreen',
    'Symbols that the OS or another module supplies. ' +
      '"@file" reads a list; "(PREFIX)" sets a prefix.',
  ),
  EXPORT: keyword(
    'symbols',
    'EXPORT SharedRoutine',
    'Symbols offered to other modules. "@file" reads a list; "(PREFIX)" sets a prefix.',
  ),
  MODULE: keyword('names', 'MODULE LIBRARY', 'Modules to load first. "A|B" accepts either.'),
  VERSION: keyword(
    'numbers',
    'VERSION 1, 0',
    'Major version, minor version (0 to 99) and an optional revision (1 to 26, shown as a letter).',
  ),
  DATE: keyword('numbers', 'DATE 3, 17, 1994', 'The month, day and year of the version.'),
  COPYRIGHT: keyword(
    'text',
    'COPYRIGHT "Copyright 1994 Example"',
    'The copyright notice that the console shows on loading.',
    true,
  ),
  REENTRANT: keyword(
    'none',
    'REENTRANT',
    'A second LOAD reuses the image and calls Initialize again, for another card.',
  ),
  MULTIPLE: keyword(
    'none',
    'MULTIPLE',
    'Sets the flag that lets a module be loaded more than once.',
  ),
  SYNCHRONIZE: keyword(
    'none',
    'SYNCHRONIZE',
    'Sets the flag of a module that calls SynchronizeStart.',
  ),
  PSEUDOPREEMPTION: keyword('none', 'PSEUDOPREEMPTION', 'Sets the pseudo-preemption flag.'),
  OS_DOMAIN: keyword('none', 'OS_DOMAIN', 'Sets the flag of a module that must run in ring 0.'),
  AUTOUNLOAD: keyword(
    'none',
    'AUTOUNLOAD',
    'Sets the flag that unloads a module once nothing uses it.',
  ),
  FLAG_ON: keyword('number', 'FLAG_ON 0x20', 'Sets bits in the flags of the header.'),
  FLAG_OFF: keyword('number', 'FLAG_OFF 0x20', 'Clears bits in the flags of the header.'),
  STACK: keyword('number', 'STACK 8192', 'The stack size in the header, in bytes.'),
  STACKSIZE: keyword('number', 'STACKSIZE 8192', 'The same as STACK.'),
  SCREENNAME: keyword(
    'text',
    'SCREENNAME "Driver"',
    'The screen name in the header, up to 71 characters.',
  ),
  THREADNAME: keyword(
    'text',
    'THREADNAME "Driver"',
    'The thread name in the header, up to 71 characters.',
  ),
  CUSTOM: keyword(
    'file',
    'CUSTOM firmware.bin',
    'A file to embed as custom data, which Initialize can read.',
  ),
  MESSAGES: keyword('file', 'MESSAGES driver.msg', 'A message file to embed.'),
  HELP: keyword('file', 'HELP driver.hlp', 'A help file to embed.'),
  XDCDATA: keyword('file', 'XDCDATA driver.xdc', 'A file of cross-domain call data to embed.'),
  SHARELIB: keyword('file', 'SHARELIB shared.nlm', 'A module to embed as a shared library.'),
  STAMPEDDATA: keyword(
    'files',
    'STAMPEDDATA "MyStamp" data.bin',
    'A stamp of up to 8 characters, and a file to embed under it.',
  ),
  DEBUG: keyword(
    'none',
    'DEBUG',
    "Adds the names of global symbols for NetWare's own debugger. DWARF is attached either way.",
  ),
  MAP: keyword(
    'file',
    'MAP driver.map',
    'Makes "nwdrv build" write a list of symbols and their offsets.',
    true,
  ),
  FULLMAP: keyword('file', 'FULLMAP driver.map', 'Like MAP, with static symbols too.', true),
  PATH: keyword(
    'files',
    'PATH ..\\common',
    'More folders in which to look for inputs and lists, separated by semicolons.',
  ),
  VERBOSE: keyword('none', 'VERBOSE', 'Accepted, with no effect.'),
  CODESTART: keyword('number', 'CODESTART 0', 'A number added to the code offsets in the map.'),
  DATASTART: keyword('number', 'DATASTART 0', 'A number added to the data offsets in the map.'),
  NAMELEN: keyword(
    'number',
    'NAMELEN 31',
    'Accepted, with no effect: names keep up to 255 characters.',
  ),
} satisfies Record<string, Keyword>;

export type KeywordName = keyof typeof KEYWORDS;
export const KEYWORD_NAMES = Object.keys(KEYWORDS) as readonly KeywordName[];

export function findKeyword(word: string): KeywordName | undefined {
  const name = word.toUpperCase();
  return Object.hasOwn(KEYWORDS, name) ? (name as KeywordName) : undefined;
}

export function takesList(name: KeywordName): boolean {
  return ['symbols', 'files', 'names'].includes(KEYWORDS[name].takes);
}
