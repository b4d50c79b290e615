import { resolve } from 'node:path';
import type { FilePlace, Problem } from '../../support/input-error';
import { PRAGMA_AUX_ADVICE } from '../languages/watcom';
import { hasRoomFor } from '../limits';
import type { Staging } from './staging';

/** As clang, gcc, GNU as and NASM print it. */
const DIAGNOSTIC = /^(.+?):(\d+)(?::(\d+))?: ?(fatal error|fatal|error|warning|note): (.*)$/i;
const C_LIBRARY_HEADER =
  /\b(stdio|stdlib|conio|dos|ctype|malloc|i86|nw[a-z]+)\.h'?(?::| file not found)/i;
const REFUSED_ASM_BLOCK = /'_?_asm' undeclared|unknown type name '_asm'/;
const MAX_LINE_LENGTH = 4096;

const ASM_BLOCK_ADVICE =
  'gcc does not take _asm blocks. Use the bundled compiler, or GNU inline assembly.';
const C_LIBRARY_ADVICE =
  'A driver has no C library: include <nwdriver.h> for NetWare and port access, ' +
  'and <string.h> for memcpy and the like.';

/** A tool's message as a driver's author needs it. Undefined for one that is not worth showing. */
function explain(
  message: string,
  { file, line = 0 }: FilePlace,
  staging: Staging,
): string | undefined {
  if (message.includes('unknown-pragmas')) {
    const source = staging.sources.get(file)?.split('\n', line)[line - 1] ?? '';
    // Most of Watcom's pragmas only tune warnings or speed, but this one changes what a call does.
    return /pragma\s+aux/.test(source) ? `This pragma is ignored. ${PRAGMA_AUX_ADVICE}` : undefined;
  }
  if (REFUSED_ASM_BLOCK.test(message)) return ASM_BLOCK_ADVICE;
  return C_LIBRARY_HEADER.test(message) ? `${message}. ${C_LIBRARY_ADVICE}` : message;
}

/**
 * The located messages in a tool's output, with the user's own file names. `source` takes those
 * that lie in no file.
 */
export function parseDiagnostics(output: string, source: string, staging: Staging): Problem[] {
  const problems: Problem[] = [];
  let unplaced: Problem | undefined;
  for (const text of output.split(/\r?\n/)) {
    const [, name, line, column, kind, message] =
      DIAGNOSTIC.exec(text.slice(0, MAX_LINE_LENGTH)) ?? [];
    if (!name) continue;
    const path = resolve(staging.folder, name);
    const isReal = !name.startsWith('<') && !path.startsWith(staging.folder);
    const place = isReal
      ? { file: path, line: Number(line) || undefined, column: Number(column) || undefined }
      : { file: staging.originals.get(path) ?? source };
    if (kind === 'note') {
      // An error in a macro or in inline assembly is placed by a note that follows it.
      if (unplaced && isReal) {
        Object.assign(unplaced, place);
        unplaced = undefined;
      }
      continue;
    }
    const severity = /warning/i.test(kind) ? 'warning' : 'error';
    const explained = explain(message, place, staging);
    const problem: Problem | undefined =
      explained === undefined ? undefined : { ...place, severity, message: explained };
    if (problem && hasRoomFor(problem, problems)) problems.push(problem);
    unplaced = isReal ? undefined : problem;
  }
  return problems;
}
