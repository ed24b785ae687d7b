// The link to a running fleet: news in, commands out. server.py is the other end.

const POLL_MILLISECONDS = 100;
const RETRY_MILLISECONDS = 1000;
const REPLY_MILLISECONDS = 5000;

class LiveLink {
  constructor(recording, view, token) {
    Object.assign(this, { recording, view, token });
    this.paused = false;
    byId("commands").hidden = false;
    byId("follow").hidden = false;
    byId("pause").addEventListener("click", () => this.send("pause", { paused: !this.paused }));
    this.poll();
  }

  async poll() {
    const { epoch = "", end, scene } = this.recording;
    const query = new URLSearchParams({ epoch, since: end, scene: scene?.id ?? "" });
    let update;
    try {
      const response = await fetch(`updates?${query}`, { headers: { "X-Tspf-Token": this.token } });
      // A view that has restarted gives out a new token with its page.
      if (response.status === 403) return location.reload();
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

  /** Without a heading, the robot may work facing any way. */
  addTask(x, y, heading) {
    const seconds = byId("task-seconds");
    if (!seconds.reportValidity()) return;
    const type = byId("task-type").value.trim();
    [x, y, heading] = [x, y, heading].map((value) => value && Number(value.toFixed(3)));
    this.send("tasks", { x, y, heading, type, duration: Number(seconds.value) });
  }

  cancel(task) {
    this.send("cancel", { name: task.name });
  }

  async send(route, command) {
    this.showReply("Sending…", false);
    try {
      const response = await fetch(route, {
        method: "POST",
        headers: { "Content-Type": "application/json", "X-Tspf-Token": this.token },
        body: JSON.stringify(command),
      });
      this.showReply((await response.json()).message, !response.ok);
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
