// What the user looks at (the time, the selected robot, the filter), and the loop that draws it.

const CATCH_UP_SECONDS = 0.15; // live, the picture trails the news by this much, to move smoothly

class View {
  constructor({ title, facts, isLive, update }) {
    this.recording = new Recording();
    this.facts = facts;
    this.time = 0;
    this.playing = false;
    this.following = isLive;
    this.selected = null;
    this.stale = true;
    this.lastFrame = 0;

    document.title = `${title} · tspf`;
    setText(byId("title"), title);
    if (update) {
      this.recording.apply(update);
      this.notify(update.notice);
    }
    this.link = isLive ? new LiveLink(this.recording, this) : null;
    this.map = new MapPanel(this.recording, this, this.link);
    this.timeline = new Timeline(this.recording, this);
    this.tasks = new TaskList(this.recording, this, this.link);
    this.listen();
    this.frame(0);
  }

  listen() {
    byId("play").addEventListener("click", () => this.playOrStop());
    byId("follow").addEventListener("click", () => this.follow());
    byId("filter").addEventListener("input", () => this.changed());
    document.addEventListener("scroll", () => this.changed(), { capture: true });
    document.addEventListener("keydown", (event) => this.pressKey(event));
    const sizes = new ResizeObserver(() => this.changed());
    for (const id of ["stage", "robots", "tasks"]) sizes.observe(byId(id));
  }

  pressKey(event) {
    if (event.target.matches("input:not(#slider), select") || event.altKey || event.metaKey) return;
    if (event.key === " " && !event.target.matches("button")) this.playOrStop();
    else if (event.key === "ArrowLeft") this.seek(Math.ceil(this.time) - 1);
    else if (event.key === "ArrowRight") this.seek(Math.floor(this.time) + 1);
    else if (event.key === "Escape") this.select(null);
    else return;
    event.preventDefault();
  }

  changed() {
    this.stale = true;
  }

  seek(time) {
    this.time = clamp(time, this.recording.start, this.recording.end);
    this.playing = this.following = false;
    this.changed();
  }

  playOrStop() {
    const play = !this.playing && !this.following;
    const atEnd = this.time >= this.recording.end;
    this.seek(play && atEnd ? this.recording.start : this.time);
    this.playing = play;
  }

  follow() {
    this.seek(this.recording.end);
    this.following = true;
  }

  /** Selecting the selected robot lets it go. */
  select(robot) {
    this.selected = robot === this.selected ? null : robot;
    if (this.selected) {
      this.timeline.list.reveal(robot);
      this.map.reveal(robot);
    }
    this.changed();
  }

  matches(...texts) {
    return texts.some((text) => (text ?? "").toLowerCase().includes(this.wanted));
  }

  notify(text) {
    setText(byId("notice"), text);
    byId("notice").hidden = !text;
    this.changed();
  }

  frame(milliseconds) {
    this.advance((milliseconds - this.lastFrame) / 1000);
    this.lastFrame = milliseconds;
    if (this.stale) this.draw();
    this.stale = false;
    requestAnimationFrame((next) => this.frame(next));
  }

  advance(seconds) {
    const { start, end } = this.recording;
    let { time } = this;
    if (this.playing) {
      time += seconds * Number(byId("speed").value);
      if (time >= end) {
        this.playing = false;
        this.following = Boolean(this.link);
        this.changed();
      }
    } else if (this.following) {
      const behind = end - time;
      time += behind < 0.01 ? behind : behind * Math.min(seconds / CATCH_UP_SECONDS, 1);
    }
    time = clamp(time, start, end);
    if (time !== this.time) this.changed();
    this.time = time;
  }

  draw() {
    const { recording } = this;
    if (recording.robots.get(this.selected?.name) !== this.selected) this.selected = null;
    this.wanted = byId("filter").value.trim().toLowerCase();
    setText(byId("play"), this.playing ? "Hold" : "Play");
    setText(byId("clock"), recording.formatTime(this.time));
    byId("follow").setAttribute("aria-pressed", this.following);
    byId("play").hidden = byId("speed").hidden = this.following;
    byId("map").classList.toggle("adding", Boolean(this.link) && !this.selected);
    this.drawFacts();
    this.timeline.draw();
    this.tasks.draw();
    this.map.draw();
  }

  drawFacts() {
    const [figures = []] = valuesAt(this.recording.figures, this.time);
    const facts = [...this.facts, ...figures];
    if (JSON.stringify(facts) === this.drawnFacts) return;
    this.drawnFacts = JSON.stringify(facts);
    const entries = facts.map(([label, value]) => {
      const entry = element("div");
      entry.append(element("dt", label), element("dd", value));
      return entry;
    });
    byId("facts").replaceChildren(...entries);
  }
}

new View(JSON.parse(byId("data").textContent));
