import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';
import type { StressFailure } from '../../../runtime/stress/contract';
import { SCENARIOS } from '../../../runtime/stress/scenarios';
import { folderOf } from '../debug/launching';
import type { Drivers } from '../drivers';
import { StressRun, type StressTest } from './stress-run';

const itemsOf = (collection: vscode.TestItemCollection): vscode.TestItem[] =>
  [...collection].map(([, item]) => item);

function driverItem(controller: vscode.TestController, program: string): vscode.TestItem {
  const uri = vscode.Uri.file(program);
  const driver = controller.createTestItem(program, basename(program), uri);
  if (dirname(program) !== folderOf(program)?.uri.fsPath)
    driver.description = vscode.workspace.asRelativePath(dirname(program));
  SCENARIOS.forEach(({ name, summary }, index) => {
    const sortText = String(index).padStart(3, '0');
    driver.children.add(
      Object.assign(controller.createTestItem(name, name, uri), { description: summary, sortText }),
    );
  });
  return driver;
}

function testsOf(
  controller: vscode.TestController,
  { include, exclude = [] }: vscode.TestRunRequest,
): StressTest[] {
  return (include ?? itemsOf(controller.items))
    .flatMap((item) => (item.parent ? [item] : itemsOf(item.children)))
    .filter((item) => !exclude.includes(item) && !exclude.includes(item.parent as vscode.TestItem))
    .map((item) => ({ item, program: (item.parent as vscode.TestItem).id, scenario: item.id }));
}

async function debugFailure({ program }: StressTest, failures: StressFailure[]): Promise<void> {
  const items = failures.map((failure) => ({
    failure,
    label: failure.reason,
    description: `seed ${failure.seed}`,
  }));
  const chosen =
    items.length > 1
      ? await vscode.window.showQuickPick(items, { placeHolder: 'Debug which failure?' })
      : items[0];
  if (chosen) await vscode.debug.startDebugging(folderOf(program), chosen.failure.launch);
}

/** Shows each driver's stress scenarios in the Testing view. */
export function registerTesting(drivers: Drivers, memory: vscode.Memento): vscode.Disposable {
  let controller: vscode.TestController | undefined;

  /**
   * Debugging runs the scenarios afresh until one fails, since an edit may have moved or mended the
   * last failure.
   */
  const runTests = async (
    owner: vscode.TestController,
    request: vscode.TestRunRequest,
  ): Promise<void> => {
    const debugging = request.profile?.kind === vscode.TestRunProfileKind.Debug;
    const run = owner.createTestRun(request);
    const stress = new StressRun(run, memory);
    const tests = testsOf(owner, request);
    for (const { item } of tests) run.enqueued(item);
    for (const test of tests) {
      // A stress run builds the driver, and runs the adapter models that its machine names.
      if (!vscode.workspace.isTrusted) {
        run.errored(
          test.item,
          new vscode.TestMessage('Trust this workspace to run its stress tests.'),
        );
        continue;
      }
      const failures = await stress.test(test);
      if (debugging && failures.length > 0) {
        run.end();
        return debugFailure(test, failures);
      }
    }
    run.end();
  };

  // The controller brings up the Testing view, so it waits for a driver.
  const create = (): vscode.TestController => {
    const made = vscode.tests.createTestController('netware', 'NetWare Stress');
    made.createRunProfile(
      'Stress',
      vscode.TestRunProfileKind.Run,
      (request) => runTests(made, request),
      true,
    );
    made.createRunProfile(
      'Debug the Failure',
      vscode.TestRunProfileKind.Debug,
      (request) => runTests(made, request),
      true,
    );
    made.refreshHandler = () => drivers.refresh();
    return made;
  };
  const update = (): void => {
    controller ??= create();
    const owner = controller;
    owner.items.replace(
      drivers.definitions.map((program) => owner.items.get(program) ?? driverItem(owner, program)),
    );
  };
  return vscode.Disposable.from(
    drivers.onDidChange(update),
    new vscode.Disposable(() => controller?.dispose()),
  );
}
