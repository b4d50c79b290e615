import { InputError } from '../support/input-error';
import { startsWith, viewOf } from './bytes';

export const NLM_SIGNATURE = 'NetWare Loadable Module\x1a';
export const ELF_SIGNATURE = '\x7fELF';

interface FileKind {
  /** Follows "it is". */
  label: string;
  /** What to do, where that does not depend on what was expected. */
  advice?: string;
  matches(bytes: Uint8Array): boolean;
}

const REBUILD =
  'List its source under INPUT in a definition file, or compile that to a 32-bit x86 ELF object.';

const OMF_HEADER_RECORDS = [0x80, 0x82];
const OMF_LIBRARY_RECORD = 0xf0;
/** A record's type and length. */
const OMF_RECORD_HEADER_SIZE = 3;
const TEXT_CONTROLS = [...'\t\n\f\r\x1a'].map((character) => character.charCodeAt(0));

/** An OMF file starts with a record that holds one counted name and a checksum. */
function isOmfObject(bytes: Uint8Array): boolean {
  if (bytes.length <= 4 || !OMF_HEADER_RECORDS.includes(bytes[0])) return false;
  const nameLength = bytes[OMF_RECORD_HEADER_SIZE];
  return viewOf(bytes).getUint16(1, true) === nameLength + 2;
}

function isOmfLibrary(bytes: Uint8Array): boolean {
  if (bytes.length <= 4 || bytes[0] !== OMF_LIBRARY_RECORD) return false;
  const firstObject = OMF_RECORD_HEADER_SIZE + viewOf(bytes).getUint16(1, true);
  return isOmfObject(bytes.subarray(firstObject));
}

function isText(bytes: Uint8Array): boolean {
  if (startsWith(bytes, '\xff\xfe') || startsWith(bytes, '\xfe\xff')) return true;
  return bytes.subarray(0, 512).every((byte) => byte >= 0x20 || TEXT_CONTROLS.includes(byte));
}

const KINDS: readonly FileKind[] = [
  { label: 'an empty file', matches: (bytes) => bytes.length === 0 },
  {
    label: 'a NetWare module',
    matches: (bytes) => startsWith(bytes, NLM_SIGNATURE),
    advice: 'To use its symbols, name it under MODULE and them under IMPORT.',
  },
  {
    label: 'an ELF file',
    matches: isElf,
    advice: 'List it under INPUT in a definition file, and build that.',
  },
  {
    label: 'an OMF object, as Watcom C, MASM and TASM write',
    matches: isOmfObject,
    advice: REBUILD,
  },
  { label: 'an OMF library', matches: isOmfLibrary, advice: REBUILD },
  {
    label: 'a COFF object for Windows',
    matches: (bytes) => startsWith(bytes, '\x4c\x01') || startsWith(bytes, '\x64\x86'),
    advice: REBUILD,
  },
  {
    label: 'a Mach-O file for macOS',
    matches: (bytes) => startsWith(bytes, '\xfa\xed\xfe', 1),
    advice: REBUILD,
  },
  {
    label: 'LLVM bitcode',
    matches: (bytes) => startsWith(bytes, 'BC\xc0\xde'),
    advice: 'Compile it without -flto.',
  },
  {
    label: 'an archive of objects',
    matches: (bytes) => startsWith(bytes, '!<arch>\n'),
    advice: 'Extract them with "ar x" and list them under INPUT.',
  },
  {
    label: 'a ZIP archive',
    matches: (bytes) => startsWith(bytes, 'PK\x03\x04'),
    advice: 'Extract it, and use the .DSK file inside.',
  },
  {
    label: 'a file compressed for a DOS installer',
    matches: (bytes) => ['SZDD', 'KWAJ', 'Packed File '].some((mark) => startsWith(bytes, mark)),
    advice: 'Expand it first, with EXPAND or NLUNPACK.',
  },
  { label: 'a text file', matches: isText },
  {
    label: 'a DOS, Windows or OS/2 executable',
    matches: (bytes) => startsWith(bytes, 'MZ'),
    advice: 'If it is a self-extracting archive, extract it; the NetWare driver is the .DSK file.',
  },
  {
    label: 'a DOS device driver',
    matches: (bytes) => startsWith(bytes, '\xff\xff\xff\xff'),
    advice: 'The NetWare driver is the .DSK file.',
  },
];

export function isElf(bytes: Uint8Array): boolean {
  return startsWith(bytes, ELF_SIGNATURE);
}

/** Names what was given in place of the `expected` kind. `advice` serves if that has none. */
export function wrongKindOfFile(
  bytes: Uint8Array,
  fileName: string,
  expected: string,
  advice: string,
): InputError {
  const kind = KINDS.find(({ matches }) => matches(bytes));
  const found = kind ? `: it is ${kind.label}` : '';
  return new InputError(`${fileName} is not ${expected}${found}. ${kind?.advice ?? advice}`);
}
