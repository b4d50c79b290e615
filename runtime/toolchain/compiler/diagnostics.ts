import { resolve } from 'node:path';
import type { Problem } from '../../support/input-error';
import { hasRoomFor } from '../limits';
import { PRAGMA_AUX_ADVICE } from '../languages/watcom';
import type { Staging } from './staging';

/** As clang, gcc, GNU as and NASM print it. */
const DIAGNOSTIC = /^(.+?):(\d+)(?::(\d+))?: ?(fatal error|fatal|error|warning|note): (.*)$/i;
const C_LIBRARY_HEADER =
  /\b(stdio|stdlib|conio|dos|ctype|malloc|i86|nw[a-z]+)\.h'?(?::| file not found)/i;

function explain(problem: Problem, staging: Staging): Problem | undefined {
  const { file, line = 0, message } = problem;
  if (message.includes('unknown-pragmas')) {
    // Most of Watcom's pragmas only tune warnings or optimization, but this one changes what a call does.
    const isAux = /pragma\s+aux/.test(staging.sources.get(file)?.split('\n', line)[line - 1] ?? '');
    return isAux
      ? { ...problem, message: `This pragma is ignored. ${PRAGMA_AUX_ADVICE}` }
      : undefined;
  }
  if (/'_?_asm' undeclared|unknown type name '_asm'/.test(message))
    return {
      ...problem,
      message: 'gcc does not take _asm blocks. Use the bundled compiler, or GNU inline assembly.',
    };
  if (!C_LIBRARY_HEADER.test(message)) return problem;
  const advice =
    'A driver has no C library: include <nwdriver.h> for NetWare and port access, and <string.h> for memcpy and the like.';
  return { ...problem, message: `${message}. ${advice}` };
}

/** The located messages in a tool's output, with the user's own file names. `source` takes those that lie in no file. */
export function parseDiagnostics(output: string, source: string, staging: Staging): Problem[] {
  const problems: Problem[] = [];
  let unplaced: Problem | undefined;
  for (const text of output.split(/\r?\n/)) {
    const [, name, line, column, kind, message] = DIAGNOSTIC.exec(text.slice(0, 4096)) ?? [];
    if (!name) continue;
    const path = resolve(staging.folder, name);
    const isReal = !name.startsWith('<') && !path.startsWith(staging.folder);
    const place = isReal
      ? { file: path, line: Number(line) || undefined, column: Number(column) || undefined }
      : { file: staging.originals.get(path) ?? source };
    if (kind === 'note') {
      // An error in a macro or in inline assembly is placed by a note that follows it.
      if (unplaced && isReal) unplaced = void Object.assign(unplaced, place);
      continue;
    }
    const problem = explain(
      { ...place, severity: /warning/i.test(kind) ? 'warning' : 'error', message },
      staging,
    );
    if (problem && hasRoomFor(problem, problems)) problems.push(problem);
    unplaced = isReal ? undefined : problem;
  }
  return problems;
}
