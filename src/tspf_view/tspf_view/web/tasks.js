// The list of tasks, with the state of each at the time shown.

class TaskList {
  /** With a `link` to a running fleet, open tasks get a button. */
  constructor(recording, view, link) {
    Object.assign(this, { recording, view, link });
    this.list = new LongList(byId("tasks"), byId("task-row"), this.prepare.bind(this));
  }

  prepare(row, task) {
    setText(row.querySelector(".name"), task.name);
    setText(row.querySelector(".type"), task.type);
    row.querySelector(".cancel").addEventListener("click", () => this.link.cancel(task));
  }

  draw() {
    const { view } = this;
    const tasks = [...this.recording.tasks.values()];
    if (this.link) tasks.reverse(); // in a running fleet, the newest matter most
    const done = tasks.filter((task) => statusAt(task, view.time).state === "done");
    setText(byId("task-count"), `${done.length} of ${tasks.length} done`);

    const wanted = tasks.filter((task) => {
      const { state, robot } = statusAt(task, view.time);
      return view.matches(task.name, task.type, state, robot);
    });
    this.list.show(wanted, (row, task) => this.fill(row, task));
  }

  /** From the first work to the end, for a task that gets done. */
  describeWork({ states }) {
    const [end, lastState] = states.at(-1);
    if (lastState !== "done") return "";
    const [start] = states.find(([, state]) => state === "working") ?? [end];
    return this.recording.formatSpan(start, end);
  }

  fill(row, task) {
    const status = statusAt(task, this.view.time);
    const text = describeStatus(status);
    row.classList.toggle("selected", status.robot === (this.view.selected?.name ?? null));
    const isOpenNow = OPEN_STATES.includes(statusAt(task, Infinity).state);
    row.querySelector(".cancel").hidden = !(this.link && isOpenNow);
    setText(row.querySelector(".when"), this.describeWork(task));

    const state = row.querySelector(".state");
    if (state.textContent === text) return;
    state.textContent = text;
    state.classList.toggle("alarm", BAD_STATES.includes(status.state) || Boolean(status.late));
    row.title = `${task.name}, ${text}`;
    const look = taskLook(this.recording, task, status);
    drawIcon(row.querySelector(".icon"), (context, x, y) => drawTask(context, x, y, 6, look));
  }
}
