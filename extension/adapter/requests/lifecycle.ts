import type { DebugProtocol } from '@vscode/debugprotocol';
import { Debugger } from '../../../runtime/debugger/debugger';
import { errors } from '../../../runtime/debugger/errors';
import { Inspection } from '../../../runtime/debugger/inspection/inspection';
import { loadDecoder } from '../../../runtime/x86/decoder';
import {
  prepareMachine,
  prepareProgram,
  prepareSources,
} from '../../../runtime/debugger/preparation';
import { loadAndExercise } from '../../../runtime/machine/default-commands';
import { startMachine } from '../../../runtime/machine/machine';
import { formatProblem, InputError, type Problem } from '../../../runtime/support/input-error';
import { Announcer } from '../announcer';
import { CAPABILITIES } from '../capabilities';
import { Dialect } from '../dialect';
import { readLaunchArguments } from '../launch-arguments';
import { DEFAULT_HISTORY_MB, type LaunchArguments } from '../protocol';
import type { Handlers, Session } from '../session';
import { announceBreakpoints } from './breakpoints';
import { sendFinalTrace } from './netware';

const TRACE_LIMIT = 200_000;
const COMPILER_HEAD_START_MS = 20;
const LAUNCH_PATIENCE_MS = 250;

function showProblems(session: Session, problems: readonly Problem[]): void {
  for (const problem of problems) session.print('stderr', formatProblem(problem));
  session.sendCustom('netware/buildProblems', { problems: [...problems] });
}

/**
 * A failure with places goes to the console and to Problems in full, and to the response in brief.
 */
async function reporting<Result>(session: Session, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof InputError) || error.problems.length === 0) throw error;
    showProblems(session, error.problems);
    throw new InputError([
      error.problems.find(({ severity }) => severity === 'error') ?? error.problems[0],
    ]);
  }
}

/**
 * The workers start while the compiler runs. In a restart the old run lasts until the new one is
 * built, and its images come first.
 */
async function launch(session: Session, args: LaunchArguments): Promise<void> {
  const trusted = !args.__untrusted;
  const config = await reporting(session, async () => prepareMachine(args, trusted));
  const building = reporting(session, () => prepareProgram(args, trusted, session.leaving.signal));
  if (session.current) {
    await building;
    session.current.withdraw();
    await endRun(session);
  }
  const announcer = new Announcer(session);
  if (!args.noDebug) setTimeout(loadDecoder, COMPILER_HEAD_START_MS);
  const [started, built] = await Promise.allSettled([
    startMachine(config, {
      offered: building.then(
        (program) => (program ? [program] : []),
        () => [],
      ),
      operator: args.operator ?? true,
      historyMB: args.noDebug ? 0 : (args.historyMB ?? DEFAULT_HISTORY_MB),
      traceLimit: TRACE_LIMIT,
      onEvent: (event) => announcer.machineEvent(event),
    }),
    building,
  ]);
  if (started.status === 'rejected') throw started.reason;
  const machine = started.value;
  if (built.status === 'rejected') {
    await machine.close();
    throw built.reason;
  }
  const program = built.value;
  showProblems(session, program?.warnings ?? []);

  const options = { debugging: !args.noDebug, hangSeconds: config.hangSeconds };
  const debug = new Debugger(
    machine,
    session.breakpoints,
    program ? [program] : [],
    announcer,
    options,
  );
  session.current = {
    debug,
    inspection: new Inspection(debug),
    launch: args,
    cpus: config.cpus,
    withdraw: () => announcer.withdraw(),
  };
  for (const line of args.commands ?? loadAndExercise(program!.name, args.args)) machine.type(line);
  session.dialect.sources = prepareSources(args);
  announceBreakpoints(session);
}

/** Returns false if the editor left meanwhile, which is no failure to show it. */
async function launchUnlessLeft(session: Session, args: LaunchArguments): Promise<boolean> {
  try {
    await launch(session, args);
    return true;
  } catch (error) {
    if (session.leaving.signal.aborted) return false;
    throw error;
  }
}

function askForBreakpoints(session: Session): void {
  if (!session.invited) session.send('initialized');
  session.invited = true;
}

function startIfReady({ current, configured }: Session): void {
  if (configured && current?.debug.state === 'stopped' && !current.debug.halt)
    current.debug.start(current.launch.stopOnEntry ?? false);
}

export async function endRun(session: Session): Promise<void> {
  const debug = session.current?.debug;
  await debug?.quiesce();
  session.current = undefined;
  await debug?.machine.close();
}

export const lifecycleRequests: Handlers = {
  initialize(session, client: DebugProtocol.InitializeRequestArguments) {
    session.dialect = new Dialect(client);
    // Most editors launch at once, but some wait to be asked for their breakpoints.
    session.launchTimer ??= setTimeout(() => askForBreakpoints(session), LAUNCH_PATIENCE_MS);
    return CAPABILITIES;
  },

  async launch(session, given: Record<string, unknown>) {
    if (session.current) throw errors.alreadyLaunched();
    clearTimeout(session.launchTimer);
    if (!(await launchUnlessLeft(session, readLaunchArguments(given)))) return;
    // Asking for breakpoints only now lets them be verified against the program at once.
    askForBreakpoints(session);
    startIfReady(session);
  },

  configurationDone(session) {
    session.configured = true;
    startIfReady(session);
  },

  async restart(session, { arguments: given }: { arguments?: Record<string, unknown> }) {
    const old = session.current?.launch;
    if (!old) throw errors.notLaunched();
    const fresh = given ? readLaunchArguments(given) : old;
    const args = {
      cwd: old.cwd,
      __untrusted: old.__untrusted,
      __finalTrace: old.__finalTrace,
      ...fresh,
    };
    if (!(await launchUnlessLeft(session, args))) return;
    session.send<DebugProtocol.ContinuedEvent>('continued', {
      threadId: 1,
      allThreadsContinued: true,
    });
    startIfReady(session);
  },

  async disconnect(session) {
    const debug = session.current?.debug;
    await debug?.quiesce();
    if (debug?.state === 'stopped') sendFinalTrace(session);
    await endRun(session);
  },
};
