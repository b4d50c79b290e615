import type { Machine, MachineEvent } from '../../runtime/machine/contract';
import { loadAndExercise, unloadCommand } from '../../runtime/machine/default-commands';
import { printable } from '../../runtime/support/format';
import { Terminal } from './terminal';

/** Joins a machine's console to this process's input, output and Ctrl-C. */
export class ConsoleSession {
  interrupted = false;
  private machine!: Machine;
  private terminal: Terminal | undefined;
  /** The console repeats a prompt with its answer, which a terminal shows already. */
  private echoed: string | undefined;

  constructor(
    private readonly screen: NodeJS.WriteStream | undefined,
    private readonly readsInput: boolean,
  ) {}

  attach(machine: Machine): void {
    this.machine = machine;
    this.terminal = this.readsInput ? new Terminal(this.screen ?? process.stderr) : undefined;
    const interrupt = (): void => {
      this.interrupted = true;
      machine.pause();
      this.close();
    };
    process.once('SIGINT', interrupt);
    this.terminal?.onInterrupt(interrupt);
  }

  show(event: MachineEvent): void {
    if (event.type !== 'console') return;
    if (this.echoed !== undefined && event.line.startsWith(this.echoed)) this.echoed = undefined;
    else this.screen?.write(`${printable(event.line)}\n`);
  }

  /**
   * Runs until the console wants a new command, answering prompts. Returns whether the server can
   * take one.
   */
  async settle(): Promise<boolean> {
    const { machine } = this;
    while (!this.interrupted) {
      const { reason } = await machine.run({ stopIfHung: true });
      const { prompt } = machine.view;
      if (reason !== 'idle' || prompt === undefined) return reason === 'idle';
      const answer = await this.terminal?.ask(`${printable(prompt)} `);
      if (process.stdin.isTTY) this.echoed = prompt;
      machine.type(answer ?? 'cancel');
    }
    return false;
  }

  async loadExerciseUnload(name: string, args: string | undefined): Promise<void> {
    const { machine } = this;
    const [load, exercise] = loadAndExercise(name, args);
    machine.type(load);
    if (!(await this.settle()) || machine.view.modules.length === 0) return;
    machine.type(exercise);
    machine.type(unloadCommand(name));
    await this.settle();
  }

  async converse(): Promise<void> {
    while (await this.settle()) {
      this.machine.syncImages();
      const line = await this.terminal?.ask('SERVER: ');
      if (line === undefined || /^\s*(exit|quit)\s*$/i.test(line)) return;
      this.machine.type(line);
    }
  }

  close(): void {
    this.terminal?.close();
  }
}
