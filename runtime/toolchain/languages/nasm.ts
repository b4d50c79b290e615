import { dirname, sep } from 'node:path';
import { bufferOf } from '../../support/buffers';
import { viewOf } from '../../formats/bytes';
import type { ObjectFile } from '../../formats/object';
import { InputError } from '../../support/input-error';
import { macroArguments } from '../compiler/compile-flags';
import { BINARY_INCLUDE, type Dialect } from '../compiler/dialect';
import { portablePath } from '../compiler/staging';
import type { CompileJob, SourceLanguage } from './language';
import { MASM_ADVICE, masmLineOf } from './watcom';

const MACRO_HEADING =
  /^[ \t]*%i?r?macro[ \t]+\S+[ \t]+\d+(?:-(?:\d+|\*))?\+?(?=[\s;]|$)(?![ \t]*[-+.])/gim;

const DIALECT: Dialect = {
  include: /^([ \t]*%include[ \t]*)("[^"\n]+"|'[^'\n]+'|<[^>\n]+>)/gim,
  binaryInclude: BINARY_INCLUDE,
  lineMarker: (quotedPath, line) => `%line ${line - 1}+1 ${quotedPath}`,
  // The code of a macro then has the line that uses it, as it does in C and GNU assembly.
  mend: (text) => text.replace(MACRO_HEADING, '$&.nolist'),
};

/**
 * NASM has no option to map a path, so the name in its one unit of DWARF is replaced afterwards.
 */
function replaceUnitName(object: ObjectFile, from: string, to: string): void {
  const unit = object.sections.find(({ name }) => name === '.debug_info');
  if (!unit) return;
  const start = bufferOf(unit.data).indexOf(from);
  if (start < 0) return;
  const growth = Buffer.byteLength(to) - Buffer.byteLength(from);
  unit.data = Buffer.concat([
    unit.data.subarray(0, start),
    Buffer.from(to),
    unit.data.subarray(start + Buffer.byteLength(from)),
  ]);
  unit.size += growth;
  viewOf(unit.data).setUint32(0, unit.size - 4, true);
  for (const relocation of unit.relocations)
    if (relocation.offset > start) relocation.offset += growth;
}

async function assemble(job: CompileJob): Promise<ObjectFile> {
  const { path, staging } = job;
  const nasm = job.findOnPath('nasm');
  if (!nasm)
    throw new InputError(
      `${path} needs NASM, which is not on PATH. ` +
        'Install it, or write the file in GNU assembly (.s).',
    );
  const copy = staging.stage(path, DIALECT);
  await job.run(nasm, [
    ...['-f', 'elf32', '-g', '-F', 'dwarf'],
    ...[dirname(path), ...job.includeFolders].map((folder) => `-I${folder}${sep}`),
    ...macroArguments(job.flags),
    ...['-o', job.output, copy],
  ]);
  const object = job.readOutput();
  replaceUnitName(object, copy, portablePath(path));
  replaceUnitName(object, staging.folder, portablePath(dirname(path)));
  return object;
}

export const NASM: SourceLanguage = {
  name: 'NASM',
  extensions: ['.asm', '.nasm'],
  includeExtension: '.inc',
  family: 'assembly',
  editorLanguages: ['netware-asm', 'asm', 'nasm', 'asm-intel-x86-generic', 'asm-collection'],
  needsCompiler: false,
  comment: (text) => `; ${text}`,

  async compile(job) {
    const masmLine = masmLineOf(job.staging.textOf(job.path));
    try {
      return await assemble(job);
    } catch (error) {
      if (!(error instanceof InputError) || masmLine === undefined) throw error;
      throw InputError.at({ file: job.path, line: masmLine }, MASM_ADVICE);
    }
  },
};
