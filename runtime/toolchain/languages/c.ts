import { InputError } from '../../support/input-error';
import {
  cArguments,
  objectArguments,
  preprocessorArguments,
  targetArguments,
} from '../compiler/compiler-arguments';
import { C_INCLUDE, type Dialect } from '../compiler/dialect';
import type { CompileJob, SourceLanguage } from './language';
import { PUSH_OFFSET_ADVICE, pushOffsetLineOf } from './watcom';

const DIALECT: Dialect = {
  include: C_INCLUDE,
  lineMarker: (quotedPath, line) => `#line ${line} ${quotedPath}`,
};

function explainCrash({ path, staging }: CompileJob, output: string): InputError | undefined {
  const line = pushOffsetLineOf(staging.textOf(path));
  if (!line || !output.includes('frontend command failed')) return undefined;
  return InputError.at({ file: path, line }, PUSH_OFFSET_ADVICE);
}

export const C: SourceLanguage = {
  name: 'C',
  extensions: ['.c'],
  includeExtension: '.h',
  family: 'c',
  // VS Code opens `.h` and upper-case `.C` as C++.
  editorLanguages: ['c', 'cpp'],
  needsCompiler: true,
  comment: (text) => `/* ${text} */`,

  async compile(job) {
    const compiler = await job.findCompiler();
    const copy = job.staging.stage(job.path, DIALECT);
    const args = [
      ...targetArguments(compiler),
      ...cArguments(compiler),
      ...preprocessorArguments(compiler, job),
      ...objectArguments(compiler, job, 'c', copy),
      `-O${job.flags.optimize ?? '0'}`,
      ...job.flags.others,
    ];
    await job.run(compiler.command, args, (output) => explainCrash(job, output));
    return job.readOutput();
  },
};
