import { REQUEST_FUNCTIONS } from '../../../spec/constants';
import type { Arena } from '../../../state/arena';
import { Random } from '../../../state/random';
import { defineRecord, type Instance } from '../../../state/record';
import type { Cpus } from '../../core/cpus';
import type { Modules } from '../../core/modules';
import type { Screen } from '../../core/screen';
import type { Turns } from '../../core/turns';
import type { WorkSource } from '../../services/work-source';
import { OUT_OF_MEMORY, type Request } from '../request';
import type { RequestPool } from '../request-pool';
import type { Requests } from '../requests';
import { MOST_DISKS, type Disk, type Storage } from '../storage';
import type { DataCheck } from './data-check';
import { Exercise, type ExerciseOptions } from './exercise';
import type { Transfer } from './workload';

const Totals = defineRecord({ failedExercises: 'i32', mismatchedRequests: 'f64' });

const FIRST_STREAM = 100;

/** EXERCISE: keeps several seeded transfers in flight on each disk, and checks what comes back. */
export class Exerciser implements WorkSource {
  /** By the slot of the disk. */
  private readonly exercises: Exercise[];
  private readonly totals: Instance<typeof Totals>;

  constructor(
    arena: Arena,
    seed: number,
    private readonly storage: Storage,
    private readonly pool: RequestPool,
    private readonly requests: Requests,
    private readonly dataCheck: DataCheck,
    private readonly cpus: Cpus,
    private readonly turns: Turns,
    private readonly modules: Modules,
    private readonly screen: Screen,
    private readonly onEnded: () => void,
  ) {
    this.totals = Totals.create(arena);
    this.exercises = Array.from(
      { length: MOST_DISKS + 1 },
      (_, slot) => new Exercise(arena, new Random(arena, seed, FIRST_STREAM + slot)),
    );
  }

  get failedExercises(): number {
    return this.totals.failedExercises;
  }

  get mismatchedRequests(): number {
    return this.totals.mismatchedRequests;
  }

  get isRunning(): boolean {
    return this.storage.disks.some((disk) => this.isRunningOn(disk));
  }

  isRunningOn(disk: Disk): boolean {
    return this.exercises[disk.slot].isRunning;
  }

  start(disk: Disk, options: ExerciseOptions): void {
    this.exercises[disk.slot].start(disk, options);
    this.turns.wake(this.homeOf(disk));
  }

  /** Issues the next transfer for a disk whose driver lives on the current CPU. */
  dispatch(): boolean {
    const disk = this.storage.disks.find(
      (row) =>
        this.exercises[row.slot].wantsTransfer && this.homeOf(row) === this.cpus.current.index,
    );
    if (!disk) return false;
    const exercise = this.exercises[disk.slot];
    const transfer = exercise.nextTransfer(disk, (wanted) => this.clashes(disk, wanted));
    if (transfer) this.issue(disk, transfer);
    this.checkFinished(disk);
    return true;
  }

  requestFinished(request: Request, code: number): void {
    if (request.issuer !== 'exercise') return;
    const disk = this.storage.disks.at(request.disk);
    const exercise = this.exercises[disk.slot];
    const stamps = exercise.finished(request, code);
    if (!this.dataCheck.verify(disk, request, code, stamps)) {
      exercise.countMismatch();
      this.totals.mismatchedRequests++;
    }
    this.turns.wake(this.homeOf(disk));
    this.checkFinished(disk);
  }

  /** Ends the disk's exercise, with its verdict, if it is over. */
  checkFinished(disk: Disk): void {
    const verdict = this.exercises[disk.slot].endIfOver(disk);
    if (!verdict) return;
    this.screen.line(verdict.text);
    if (!verdict.passed) this.totals.failedExercises++;
    this.onEnded();
  }

  private homeOf(disk: Disk): number {
    return this.modules.at(disk.owner).home;
  }

  /** The order of overlapping transfers is the driver's choice, so they could not be checked. */
  private clashes(disk: Disk, { sector, count }: Transfer): boolean {
    return this.pool.hasOutstanding((other) => {
      if (other.disk !== disk.slot || other.issuer !== 'exercise') return false;
      return other.sector < sector + count && sector < other.sector + other.count;
    });
  }

  private issue(disk: Disk, { writes, sector, count }: Transfer): void {
    const exercise = this.exercises[disk.slot];
    const operation = writes ? REQUEST_FUNCTIONS.WRITE : REQUEST_FUNCTIONS.READ;
    const request = this.requests.issueTransfer('exercise', disk, operation, sector, count);
    if (!request) {
      this.screen.line(OUT_OF_MEMORY);
      exercise.breakOff();
      return;
    }
    exercise.issued(request);
    if (writes) this.dataCheck.fill(disk, request);
  }
}
