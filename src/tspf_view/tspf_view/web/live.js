// The link to a running fleet: news in, commands out. api/routes.py is the other end.

const POLL_MILLISECONDS = 100;
const RETRY_MILLISECONDS = 1000;
const REPLY_MILLISECONDS = 5000;

class LiveLink {
  constructor(recording, view) {
    Object.assign(this, { recording, view });
    this.paused = false;
    this.root = location.origin + location.pathname; // without any password that the address has
    byId("commands").hidden = false;
    byId("follow").hidden = false;
    byId("pause").addEventListener("click", () => {
      this.send("PUT", "fleet/mode", { mode: this.paused ? "running" : "paused" });
    });
    this.poll();
  }

  async poll() {
    const { epoch = "", end, scene } = this.recording;
    const query = new URLSearchParams({ epoch, since: end, scene: scene?.id ?? "" });
    let update;
    try {
      const response = await fetch(`${this.root}updates?${query}`);
      if (!response.ok) throw new Error(response.statusText);
      update = await response.json();
    } catch {
      this.view.notify("The fleet's view has stopped. This is the last that was heard of it.");
      return setTimeout(() => this.poll(), RETRY_MILLISECONDS);
    }
    this.take(update);
    setTimeout(() => this.poll(), POLL_MILLISECONDS);
  }

  take(update) {
    this.recording.apply(update);
    this.paused = update.paused;
    setText(byId("pause"), this.paused ? "Resume fleet" : "Pause fleet");
    byId("pause").setAttribute("aria-pressed", this.paused);
    const choices = byId("task-types");
    const types = update.taskTypes.filter(Boolean);
    if (choices.children.length !== types.length) {
      choices.replaceChildren(...types.map((type) => new Option(type, type)));
    }
    this.view.notify(update.notice);
  }

  /** `at` is x, y and perhaps a heading, or the name of a place. */
  addTask(at) {
    const fields = ["task-seconds", "task-release", "task-deadline"].map(byId);
    if (!fields.every((field) => field.reportValidity())) return;
    const [duration, release, deadline] = fields.map(({ value }) => (value ? +value : undefined));
    const type = byId("task-type").value.trim() || undefined;
    const id = `page-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
    this.send("POST", "tasks", { id, at, type, duration, release, deadline }, `Added ${id}`);
  }

  cancel({ name }) {
    this.send("POST", `tasks/${encodeURIComponent(name)}/cancel`, {}, `Cancelled ${name}`);
  }

  async send(method, route, command, success) {
    this.showReply("Sending…", false);
    try {
      const response = await fetch(`${this.root}api/v1/${route}`, {
        method,
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(command),
      });
      this.showReply((await response.json()).message ?? success, !response.ok);
    } catch {
      this.showReply("No answer: the fleet's view has stopped.", true);
    }
  }

  showReply(message, refused) {
    const reply = byId("reply");
    reply.textContent = message;
    reply.hidden = false;
    reply.classList.toggle("refused", refused);
    clearTimeout(this.replyTimer);
    this.replyTimer = setTimeout(() => (reply.hidden = true), REPLY_MILLISECONDS);
  }
}
