import { type Code, I32, assemble, unsigned } from './code';

/** Every function takes i32 parameters and returns one i32. */
export interface WasmFunction {
  parameters: number;
  /** The types of the locals that follow the parameters. */
  locals?: readonly number[];
  body: Code;
}

export type NativeFunction = (...parameters: number[]) => number;

export interface ModuleParts<Name extends string> {
  memory: WebAssembly.Memory;
  /** They are numbered from 0, and the module's own functions follow. */
  imports?: readonly { parameters: number; target: NativeFunction }[];
  functions: Record<Name, WasmFunction>;
  table?: WebAssembly.Table;
  globals?: number;
}

enum Section {
  Type = 1,
  Import = 2,
  Function = 3,
  Global = 6,
  Export = 7,
  Code = 10,
}
enum External {
  Function,
  Table,
  Memory,
}

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const MOST_PARAMETERS = 4;
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const WITH_MAXIMUM = 1;
const SHARED_WITH_MAXIMUM = 3;
const MOST_PAGES = 0x10000;
const MUTABLE_ZERO = [I32, 1, 0x41, 0, 0x0b];

const sized = (bytes: number[]): number[] => unsigned(bytes.length).concat(bytes);
const list = (items: number[][]): number[] => unsigned(items.length).concat(...items);
const name = (text: string): number[] => sized([...Buffer.from(text)]);
const section = (id: Section, items: number[][]): number[] => [id].concat(sized(list(items)));
const imported = (field: string, ...description: number[]): number[] => [
  ...name('host'),
  ...name(field),
  ...description,
];

const TYPES = section(
  Section.Type,
  Array.from({ length: MOST_PARAMETERS + 1 }, (_, count) => [
    FUNCTION_TYPE,
    ...sized(Array(count).fill(I32)),
    1,
    I32,
  ]),
);

function encodeBody({ locals = [], body }: WasmFunction): number[] {
  const bytes = list(locals.map((type) => [1, type]));
  assemble(body, bytes);
  return sized(bytes);
}

/** Compiles a module over the shared memory and returns its functions. */
export function instantiate<Name extends string>(
  parts: ModuleParts<Name>,
): Record<Name, NativeFunction> {
  const { memory, table, imports = [], globals = 0 } = parts;
  const functions = Object.entries<WasmFunction>(parts.functions);
  const tableSize = unsigned(table?.length ?? 0);
  const bytes = PREAMBLE.concat(
    TYPES,
    section(Section.Import, [
      imported(
        'memory',
        External.Memory,
        SHARED_WITH_MAXIMUM,
        ...unsigned(memory.buffer.byteLength >>> 16),
        ...unsigned(MOST_PAGES),
      ),
      ...(table
        ? [
            imported(
              'table',
              External.Table,
              FUNCTION_REFERENCE,
              WITH_MAXIMUM,
              ...tableSize,
              ...tableSize,
            ),
          ]
        : []),
      ...imports.map(({ parameters }, index) =>
        imported(String(index), External.Function, parameters),
      ),
    ]),
    section(
      Section.Function,
      functions.map(([, { parameters }]) => [parameters]),
    ),
    section(Section.Global, Array(globals).fill(MUTABLE_ZERO)),
    section(
      Section.Export,
      functions.map(([field], index) => [
        ...name(field),
        External.Function,
        imports.length + index,
      ]),
    ),
    section(
      Section.Code,
      functions.map(([, definition]) => encodeBody(definition)),
    ),
  );
  const host = Object.assign(
    { memory },
    table && { table },
    imports.map(({ target }) => target),
  ) as unknown as WebAssembly.ModuleImports;
  return new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(bytes)), { host })
    .exports as Record<Name, NativeFunction>;
}
