/** Closes what scripts leave to the garbage collector. */
import { onCollect, stateLocal, type Userdata } from "../../lua/mod.ts";
import { weakly } from "../../system/end_turn.ts";

interface Resource {
  readonly closed: boolean;
  close(): void;
}

const MIN_SWEEP_SIZE = 16;

/** V8 calls no finalizer while a script runs, so this looks for itself which owners are gone. */
class Watched {
  private readonly owners = new Map<Resource, WeakRef<Userdata>>();
  private sweepAt = MIN_SWEEP_SIZE;

  add(owner: Userdata, resource: Resource): void {
    if (this.owners.size >= this.sweepAt) this.sweep();
    this.owners.set(resource, weakly(owner));
  }

  sweep(): void {
    for (const [resource, owner] of this.owners) {
      if (!resource.closed && owner.deref() === undefined) resource.close();
      if (resource.closed) this.owners.delete(resource);
    }
    this.sweepAt = this.owners.size + Math.max(MIN_SWEEP_SIZE, this.owners.size >> 2);
  }
}

const watched = stateLocal(() => {
  const made = new Watched();
  onCollect().add(() => made.sweep());
  return made;
});

/** `resource` must not refer to `owner`. */
export function closeWhenCollected(owner: Userdata, resource: Resource): void {
  watched().add(owner, resource);
}
