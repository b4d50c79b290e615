import type { DebugProtocol } from '@vscode/debugprotocol';
import { entryNameOf, locate, runningOn } from '../../runtime/debugger/activations';
import { samePlacement } from '../../runtime/debugger/breakpoints/breakpoints';
import type { Debugger, DebuggerListener, State } from '../../runtime/debugger/debugger';
import type { Halt } from '../../runtime/debugger/halt';
import { threadOf } from '../../runtime/debugger/threads';
import type { PlacedModule } from '../../runtime/debuginfo/target';
import type { MachineEvent } from '../../runtime/machine/contract';
import type { Finding } from '../../runtime/spec/finding';
import { printable } from '../../runtime/support/format';
import { announceBreakpoints } from './requests/breakpoints';
import { describeModule } from './requests/modules';
import { sendFinalTrace } from './requests/netware';
import type { StatusBody } from './protocol';
import type { Session } from './session';

/** What the editor would not show from the reason alone. */
function causeOf({ finding, abended, reason }: Halt, disguised: boolean): string | undefined {
  if (finding) return finding.rule;
  if (abended) return 'abend';
  return disguised ? reason : undefined;
}

/** Turns what one run's debugger and machine do into events. */
export class Announcer implements DebuggerListener {
  private modules: readonly PlacedModule[] = [];
  private findings: Finding[] = [];
  private readonly examined = new WeakSet<PlacedModule['symbols']>();
  private broken = false;

  constructor(private readonly session: Session) {}

  private get debug(): Debugger {
    return this.session.current!.debug;
  }

  machineEvent(event: MachineEvent): void {
    if (event.type === 'console') this.session.print('stdout', event.line);
    else if (event.type === 'prompt') this.session.print('stdout', event.text);
    else this.showFindings([...this.findings, event.finding]);
  }

  log(line: string): void {
    this.session.print('console', line);
  }

  failed(message: string): void {
    this.broken = true;
    this.session.print('stderr', message);
  }

  stateChanged(state: State): void {
    const { session, debug } = this;
    if (state === 'ended') return this.ended();
    if (state !== 'idle') {
      session.frames.clear();
      session.containers.clear();
      session.run.inspection.forget();
    }
    if (state === 'stopped' || state === 'idle') this.showFindings(debug.machine.report().findings);
    if (debug.halt) this.stopped(debug.halt);
    session.sendCustom('netware/status', this.status(state));
  }

  modulesChanged(): void {
    const now = this.debug.machine.view.modules;
    const missingFrom = (list: readonly PlacedModule[]) => (module: PlacedModule) =>
      !list.some((other) => samePlacement(module, other));
    this.announceModules('removed', this.modules.filter(missingFrom(now)));
    this.announceModules('new', now.filter(missingFrom(this.modules)));
    this.modules = [...now];
    for (const module of now) this.mentionDamage(module);
    announceBreakpoints(this.session);
  }

  /** Takes back what this run has shown, before a restart. */
  withdraw(): void {
    this.announceModules('removed', this.modules);
    this.showFindings([]);
  }

  private announceModules(reason: 'new' | 'removed', modules: readonly PlacedModule[]): void {
    for (const module of modules)
      this.session.send<DebugProtocol.ModuleEvent>('module', {
        reason,
        module: describeModule(module),
      });
  }

  private mentionDamage({ name, symbols }: PlacedModule): void {
    if (this.examined.has(symbols)) return;
    this.examined.add(symbols);
    for (const problem of symbols.problems) this.log(`${name}: ${problem}`);
  }

  private showFindings(findings: Finding[]): void {
    if (JSON.stringify(findings) === JSON.stringify(this.findings)) return;
    this.findings = findings;
    this.session.sendCustom('netware/findings', { findings });
  }

  /** VS Code shows a frame with no source, and opens its disassembly, only for one reason. */
  private mustDisguise(threadId: number): boolean {
    const { dialect, run } = this.session;
    if (dialect.client.clientID !== 'vscode') return false;
    const [top] = run.inspection.stack(threadId);
    return top.address !== undefined && top.place.line === undefined;
  }

  private stopped(halt: Halt): void {
    const { reason, text, breakpoints } = halt;
    const { session } = this;
    const threadId = threadOf(this.debug.view, halt);
    const disguised = this.mustDisguise(threadId);
    const cause = causeOf(halt, disguised);
    // The exception view tells of a finding or an abend.
    if (text && (reason !== 'exception' || disguised)) this.log(text);
    session.send<DebugProtocol.StoppedEvent>('stopped', {
      reason: disguised ? 'instruction breakpoint' : reason,
      threadId,
      allThreadsStopped: true,
      description: cause && `Paused on ${cause}`,
      text: text && printable(text),
      hitBreakpointIds: breakpoints,
    });
  }

  private status(state: State): StatusBody {
    const { halt, machine } = this.debug;
    const { view, position } = machine;
    if (!halt)
      return { state: state === 'idle' ? 'idle' : 'running', position, time: view.cpus()[0].time };
    const located = halt.activation === undefined ? undefined : locate(view, halt.activation);
    const activation = located?.activation ?? runningOn(view, halt.cpu);
    return {
      state: 'stopped',
      position,
      time: view.cpus()[halt.cpu].time,
      cpu: halt.cpu,
      level: activation?.level ?? 'idle',
      interruptsEnabled: activation?.interruptsEnabled ?? true,
      entry: activation && entryNameOf(activation),
    };
  }

  private ended(): void {
    const { session, debug } = this;
    if (!this.broken) {
      this.showFindings(debug.machine.report().findings);
      sendFinalTrace(session);
    }
    session.send<DebugProtocol.ExitedEvent>('exited', {
      exitCode: this.broken || debug.machine.failed ? 1 : 0,
    });
    session.send('terminated');
  }
}
