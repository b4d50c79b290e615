import { startsWith, viewOf } from './bytes';

export const NLM_SIGNATURE = 'NetWare Loadable Module\x1a';
export const ELF_SIGNATURE = '\x7fELF';

export interface FileKind {
  /** Follows "it is". */
  label: string;
  /** What to do, where that does not depend on what was expected. */
  advice?: string;
}

const REBUILD =
  'List its source under INPUT in a definition file, or compile that to a 32-bit x86 ELF object.';

/** An OMF file starts with a record that holds one counted name and a checksum. */
function isOmfObject(bytes: Uint8Array): boolean {
  return (
    bytes.length > 4 &&
    [0x80, 0x82].includes(bytes[0]) &&
    viewOf(bytes).getUint16(1, true) === bytes[3] + 2
  );
}

function isOmfLibrary(bytes: Uint8Array): boolean {
  return (
    bytes.length > 4 &&
    bytes[0] === 0xf0 &&
    isOmfObject(bytes.subarray(viewOf(bytes).getUint16(1, true) + 3))
  );
}

function isText(bytes: Uint8Array): boolean {
  const marked = startsWith(bytes, '\xff\xfe') || startsWith(bytes, '\xfe\xff');
  return (
    marked ||
    bytes.subarray(0, 512).every((byte) => byte >= 0x20 || [9, 10, 12, 13, 0x1a].includes(byte))
  );
}

const KINDS: readonly (FileKind & { matches(bytes: Uint8Array): boolean })[] = [
  { label: 'an empty file', matches: (bytes) => bytes.length === 0 },
  {
    label: 'a NetWare module',
    matches: (bytes) => startsWith(bytes, NLM_SIGNATURE),
    advice: 'To use its symbols, name it under MODULE and them under IMPORT.',
  },
  {
    label: 'an ELF file',
    matches: (bytes) => startsWith(bytes, ELF_SIGNATURE),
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

/** Names a file that was given in place of a module or an object. */
export function identifyFile(bytes: Uint8Array): FileKind | undefined {
  return KINDS.find((kind) => kind.matches(bytes));
}
