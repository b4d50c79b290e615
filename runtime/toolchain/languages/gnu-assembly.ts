import { readFileSync, writeFileSync } from 'node:fs';
import {
  objectArguments,
  preprocessorArguments,
  targetArguments,
} from '../compiler/compiler-arguments';
import { BINARY_INCLUDE, C_INCLUDE, type Dialect } from '../compiler/dialect';
import type { Compiler } from '../compiler/find-compiler';
import { mendIntelSyntax } from './intel-syntax';
import type { CompileJob, SourceLanguage } from './language';

const PREPROCESSOR_DIRECTIVE =
  /^[ \t]*#(?:define\b|if|[ \t]*(?:include[ \t]*["<]|ifn?def\b|endif\b))/m;
const MARKER_OF_NO_REAL_FILE = /^# \d+ "(?:<.*>|.*nwdrv-source-\d+\.txt)".*\n+/gm;
const MARKER_WITH_FLAGS = /^(# \d+ ".*")[ \d]*$/gm;
const ESCAPED_HIGH_BYTE = /\\([23][0-7]{2})/g;

const PLAIN: Dialect = {
  include: C_INCLUDE,
  binaryInclude: BINARY_INCLUDE,
  inlinedInclude: {
    directive: /^[ \t]*\.include[ \t]*"([^"\n]+)".*/i,
    circleError:
      '.error "This file includes itself. Remove the .include, or guard it with .ifndef."',
  },
  lineMarker: (quotedPath, line) => `# ${line} ${quotedPath}`,
  mend: mendIntelSyntax,
};
const PREPROCESSED: Dialect = {
  ...PLAIN,
  lineMarker: (quotedPath, line) => `#line ${line} ${quotedPath}`,
};

/** DOS names have no letter case, so the text decides more than `.S` does. */
function needsPreprocessor({ path, staging, flags }: CompileJob): boolean {
  if (PREPROCESSOR_DIRECTIVE.test(staging.textOf(path))) return true;
  return path.endsWith('.S') && flags.macros.length > 0;
}

function unescapeHighBytes(text: string): string {
  return text.replace(ESCAPED_HIGH_BYTE, (_escape, digits: string) =>
    String.fromCharCode(parseInt(digits, 8)),
  );
}

/** The preprocessor escapes accents in file names, which assemblers do not undo. */
function tidyLineMarkers(text: string): string {
  return text
    .replace(MARKER_OF_NO_REAL_FILE, '')
    .replace(MARKER_WITH_FLAGS, (_line, marker: string) => unescapeHighBytes(marker));
}

/** Returns the path of the result. */
async function preprocess(job: CompileJob, compiler: Compiler): Promise<string> {
  const copy = job.staging.stage(job.path, PREPROCESSED);
  const expanded = `${job.output}.s`;
  await job.run(compiler.command, [
    ...targetArguments(compiler),
    ...preprocessorArguments(compiler, job),
    ...['-E', '-x', 'assembler-with-cpp', copy, '-o', expanded],
  ]);
  writeFileSync(expanded, tidyLineMarkers(readFileSync(expanded, 'latin1')), 'latin1');
  return expanded;
}

export const GNU_ASSEMBLY: SourceLanguage = {
  name: 'GNU assembly',
  extensions: ['.s'],
  includeExtension: '.inc',
  family: 'assembly',
  editorLanguages: ['netware-asm', 'asm', 'gas', 'asm-collection'],
  needsCompiler: true,
  comment: (text) => `/* ${text} */`,

  async compile(job) {
    const compiler = await job.findCompiler();
    const source = needsPreprocessor(job)
      ? await preprocess(job, compiler)
      : job.staging.stage(job.path, PLAIN);
    await job.run(compiler.command, [
      ...targetArguments(compiler),
      ...objectArguments(compiler, job, 'assembler', source),
    ]);
    return job.readOutput();
  },
};
