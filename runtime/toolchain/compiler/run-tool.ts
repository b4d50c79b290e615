import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../support/input-error';
import { MEGABYTE } from '../../support/text-file';
import { MAX_MODULE_BYTES } from '../../formats/limits';
import { MAX_COMPILE_SECONDS, MAX_COMPILER_MEMORY } from '../limits';
import { atExit } from './exit-tasks';

export interface ToolResult {
  succeeded: boolean;
  /** Standard output and standard error together. */
  output: string;
  /** Set if the tool was stopped for passing a limit, which it names. */
  passedLimit?: string;
}

const WATCH_INTERVAL_MS = 200;
const MAX_OUTPUT = 8 * MEGABYTE;
/** These would change what is compiled, or make the tool write files. */
const TOOL_VARIABLES = [
  'CPATH',
  'C_INCLUDE_PATH',
  'DEPENDENCIES_OUTPUT',
  'SUNPRO_DEPENDENCIES',
  'CCC_OVERRIDE_OPTIONS',
  'NASMENV',
];

/** Empty where there is no /proc, or the process has ended. */
function processFile(id: number, name: string): string {
  try {
    return readFileSync(`/proc/${id}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/** A compiler's driver leaves the work to its children. */
function processTree(id: number): number[] {
  const children = processFile(id, `task/${id}/children`).split(' ').filter(Boolean).map(Number);
  return [id, ...children.flatMap(processTree)];
}

function memoryOf(id: number): number {
  return 1024 * Number(/^VmRSS:\s*(\d+)/m.exec(processFile(id, 'status'))?.[1] ?? 0);
}

function hasOversizeFile(folder: string): boolean {
  return readdirSync(folder).some(
    (name) =>
      (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0) > MAX_MODULE_BYTES,
  );
}

function killTree(root: number): void {
  for (const id of processTree(root)) {
    try {
      process.kill(id, 'SIGKILL');
    } catch {
      // It ended by itself meanwhile.
    }
  }
}

/** Runs a tool with no shell, in a folder of ours. It settles only once the process has ended. */
export function runTool(
  command: string,
  args: readonly string[],
  folder: string,
  signal?: AbortSignal,
): Promise<ToolResult> {
  signal?.throwIfAborted();
  const env: NodeJS.ProcessEnv = { ...process.env, LC_ALL: 'C', PWD: folder, TMPDIR: folder };
  for (const name of TOOL_VARIABLES) delete env[name];
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, {
      cwd: folder,
      env,
      stdio: ['ignore', 'pipe', 'pipe'],
      windowsHide: true,
    });
    const chunks: Buffer[] = [];
    let outputSize = 0;
    let passedLimit: string | undefined;
    const stop = (): void => {
      if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
        killTree(child.pid);
      child.stdout.destroy();
      child.stderr.destroy();
    };
    const deadline = Date.now() + MAX_COMPILE_SECONDS * 1000;
    const watch = setInterval(() => {
      const isTooLarge =
        child.pid !== undefined &&
        processTree(child.pid).some((id) => memoryOf(id) > MAX_COMPILER_MEMORY);
      if (isTooLarge) passedLimit = `${MAX_COMPILER_MEMORY / MEGABYTE} MB of memory`;
      else if (hasOversizeFile(folder)) passedLimit = `${MAX_MODULE_BYTES / MEGABYTE} MB of output`;
      else if (Date.now() > deadline) passedLimit = `${MAX_COMPILE_SECONDS} seconds`;
      if (passedLimit) stop();
    }, WATCH_INTERVAL_MS);
    const collect = (chunk: Buffer): void => {
      chunks.push(chunk);
      outputSize += chunk.length;
      // Nobody reads past a megabyte of errors, and a macro that calls itself gives them without end.
      if (outputSize > MEGABYTE && /: error: /i.test(chunk.toString())) return stop();
      if (outputSize <= MAX_OUTPUT) return;
      passedLimit = `${MAX_OUTPUT / MEGABYTE} MB of warnings`;
      stop();
    };
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    signal?.addEventListener('abort', stop);
    const withdraw = atExit(stop);
    child.on('error', (error) =>
      reject(
        new InputError(
          `Cannot run ${command}: ${error.message}. Check that it is a program for this computer.`,
        ),
      ),
    );
    child.on('close', (status) => {
      clearInterval(watch);
      signal?.removeEventListener('abort', stop);
      withdraw();
      if (signal?.aborted) reject(signal.reason);
      else
        resolve({ succeeded: status === 0, output: Buffer.concat(chunks).toString(), passedLimit });
    });
  });
}
