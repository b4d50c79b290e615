import { basename, dirname, resolve } from 'node:path';
import * as vscode from 'vscode';
import type { Place } from '../../../runtime/spec/finding';
import type { StressFailure } from '../../../runtime/stress/contract';
import { printable } from '../../../runtime/support/format';
import { messageOf } from '../../../runtime/support/input-error';
import type { LaunchArguments } from '../../adapter/protocol';
import { defaultLaunch, type Launch } from '../debug/driver-launch';
import { completeLaunch, configuredLaunch, folderOf } from '../debug/launching';
import { messagesOf } from './failure-messages';
import { runStress } from './stress-process';

/** One scenario of one driver. */
export interface StressTest {
  item: vscode.TestItem;
  program: string;
  scenario: string;
}

/** One press of Run or Debug in the Testing view. */
export class StressRun {
  private readonly launches = new Map<string, LaunchArguments | undefined>();
  private readonly cancellation = new AbortController();

  constructor(
    private readonly run: vscode.TestRun,
    private readonly memory: vscode.Memento,
  ) {
    run.token.onCancellationRequested(() => this.cancellation.abort());
  }

  /** Reports the outcome to the view, and returns the failures. */
  async test({ item, program, scenario }: StressTest): Promise<StressFailure[]> {
    const { run } = this;
    const { signal } = this.cancellation;
    try {
      const launch = signal.aborted ? undefined : await this.launchOf(program);
      if (!launch) {
        run.skipped(item);
        return [];
      }
      run.started(item);
      const began = Date.now();
      const seeds = vscode.workspace
        .getConfiguration('netware', item.uri)
        .get<string>('stressSeeds');
      const { failures } = await runStress({ program, scenario, launch, seeds }, signal, (text) =>
        this.print(text, item),
      );
      const absolute = (place: Place): Place => ({
        ...place,
        file: place.file && resolve(launch.cwd ?? dirname(program), place.file),
      });
      for (const { reason, replay } of failures) this.print(`${reason}\n  ${replay}\n`, item);
      if (failures.length === 0) run.passed(item, Date.now() - began);
      else
        run.failed(
          item,
          failures.flatMap((failure) => messagesOf(failure, absolute)),
          Date.now() - began,
        );
      return failures;
    } catch (error) {
      if (signal.aborted) run.skipped(item);
      else run.errored(item, new vscode.TestMessage(messageOf(error)));
      return [];
    }
  }

  private print(text: string, item: vscode.TestItem): void {
    this.run.appendOutput(printable(text).replaceAll('\n', '\r\n'), undefined, item);
  }

  private async launchOf(program: string): Promise<LaunchArguments | undefined> {
    if (!this.launches.has(program)) {
      const launch = configuredLaunch(program) ?? (await this.askForLaunch(program));
      this.launches.set(program, launch && completeLaunch(folderOf(program), launch));
    }
    return this.launches.get(program);
  }

  /**
   * Nobody answers prompts under stress, so a driver with no launch configuration is asked about
   * first.
   */
  private async askForLaunch(program: string): Promise<Launch | undefined> {
    const key = `args of ${program}`;
    const args = await vscode.window.showInputBox({
      title: `Parameters of ${basename(program)}`,
      prompt:
        'The rest of its LOAD command, if any. ' +
        'A launch configuration for it would give these as "args".',
      placeHolder: 'port=1f0 int=e',
      value: this.memory.get(key),
      ignoreFocusOut: true,
    });
    if (args === undefined) return undefined;
    await this.memory.update(key, args);
    return { ...defaultLaunch(program), args };
  }
}
