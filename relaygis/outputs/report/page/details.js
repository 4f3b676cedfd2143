// What is said and shown of the node that the reader picked. The plan's text only ever enters as text.

const MOST_IDS = 300;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const counted = (number, noun) => `${commas(number)} ${noun}${number === 1 ? "" : "s"}`;
const withUnit = (value, unit) => (value === null || value === undefined ? null : `${commas(value)} ${unit}`);
const titled = (kind, id) => (id.toLowerCase().startsWith(kind.toLowerCase()) ? id : `${kind} ${id}`);

class Details {
  constructor(plan, network) {
    Object.assign(this, { plan, network, coverage: decodeAreas(plan.coverage) });
    const { colours } = plan;
    this.inks = {
      own: { radius: 4.5, fill: colours.sensor, stroke: colours.ink, width: 1.2 },
      lost: { radius: 5, stroke: colours.unserved, width: 1.6 },
    };
  }

  /** The parts of the panel, and what to draw `under` and `over` the nodes. */
  describe({ kind, index }) {
    const about = { relays: this.relay, sensors: this.sensor, bases: this.base }[kind].call(this, index);
    const over = (painter, px) => {
      about.over?.(painter, px);
      painter.marks(this.plan[kind], [index], { radius: 11, stroke: this.plan.colours.paper, width: 5 });
      painter.marks(this.plan[kind], [index], { radius: 11, stroke: this.plan.colours.ink, width: 2.2 });
    };
    return { ...about, over };
  }

  relay(index) {
    const { relays, sensors, colours } = this.plan;
    const [own, path, lost] = [this.network.sensorsOf(index), this.network.path(index), this.network.cutOffBy(index)];
    const others = lost.relays.length ? ` and ${counted(lost.relays.length, "relay")}` : "";
    const parts = [
      ...this.facts(titled("Relay", relays.id[index]), {
        Street: relays.street[index],
        Site: relays.existing[index] ? "already installed" : relays.site && (relays.site[index] ?? "a new pole"),
        Uplink: withUnit(relays.uplink[index], "m"),
        Margin: withUnit(relays.margin?.[index], "dB"),
        Load: counted(relays.load[index], "sensor"),
      }),
      this.heading(`Hears ${counted(own.length, "sensor")}`, (key) => key.mark(this.inks.own)),
      this.ids("own", own.map((sensor) => ["sensors", sensor])),
      ...this.route(path),
      this.heading(`Failure cuts off ${counted(lost.sensors.length, "sensor")}${others}`, (key) => key.mark(this.inks.lost)),
      this.ids("lost", lost.sensors.map((sensor) => ["sensors", sensor])),
    ];
    const under = (painter) => {
      painter.areas([this.coverage[index] ?? []], { fill: `${colours.backbone}30`, stroke: colours.backbone });
      this.drawLinks(painter, path, own);
    };
    const over = (painter, px) => {
      const radius = relayRadius(this.plan, px);
      painter.marks(relays, lost.relays, { radius, fill: colours.unserved });
      painter.marks(sensors, lost.sensors, { ...this.inks.lost, radius: 1.1 * radius, width: Math.max(0.3 * radius, 0.8) });
      painter.marks(sensors, own, { ...this.inks.own, radius: Math.max(0.7 * radius, 2) });
    };
    return { parts, under, over };
  }

  sensor(index) {
    const { sensors } = this.plan;
    const title = titled("Sensor", sensors.id[index]);
    if (sensors.relay[index] === NONE) {
      return { parts: [...this.facts(title, {}), this.heading("Not served"), element("p", {}, sensors.reason[index])] };
    }
    const path = this.network.path(sensors.relay[index]);
    const lifeline = sensors.lifeline[index];
    const facts = this.facts(title, {
      Relay: this.link("relays", sensors.relay[index]),
      Range: withUnit(sensors.range[index], "m"),
      Power: withUnit(sensors.power?.[index], "dBm"),
      Margin: withUnit(sensors.margin?.[index], "dB"),
      Battery: withUnit(sensors.battery?.[index], "years"),
      Packets: sensors.sent && `${commas(sensors.received[index])} of ${commas(sensors.sent[index])} arrived`,
      Delay: withUnit(sensors.delay?.[index], "ms"),
      "Depends on": lifeline === NONE ? "no single relay" : this.link("relays", lifeline),
    });
    return { parts: [...facts, ...this.route(path)], under: (painter) => this.drawLinks(painter, path, [index]) };
  }

  base(index) {
    const { relays, bases, colours } = this.plan;
    const mine = indicesOf(relays, (relay) => relays.base[relay] === index);
    const parts = this.facts(titled("Base", bases.id[index]), {
      Relays: commas(mine.length),
      Sensors: commas(mine.reduce((sum, relay) => sum + (relays.parent[relay] === NONE ? relays.load[relay] : 0), 0)),
      "Longest chain": counted(mine.reduce((most, relay) => Math.max(most, relays.hops[relay]), 0), "hop"),
    });
    const links = mine.map((relay) => this.network.uplink(relay));
    return { parts, under: (painter) => painter.lines(links, colours.ink, 2) };
  }

  drawLinks(painter, path, own) {
    const { colours } = this.plan;
    const links = path.map((relay) => this.network.uplink(relay));
    painter.lines(own.map((sensor) => this.network.sensorLink(sensor)), colours.ink, 1);
    painter.lines(links, colours.base, 8);
    painter.lines(links, colours.ink, 2.5);
  }

  route(path) {
    if (!path.length) return [this.heading("No path to a base")];
    const { relays, colours } = this.plan;
    const sample = (key) => [key.line(colours.base, 8), key.line(colours.ink, 2.5)];
    const stops = [...path.map((relay) => ["relays", relay]), ["bases", relays.base[path[0]]]];
    return [this.heading(`Path to the base: ${counted(path.length, "hop")}`, sample), this.ids("path", stops, " → ")];
  }

  facts(title, rows) {
    const known = Object.entries(rows).filter(([, value]) => value);
    const cells = known.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
    return [element("h3", {}, title), element("dl", {}, ...cells)];
  }

  heading(text, sample) {
    return element("h4", {}, ...(sample ? [swatch(sample)] : []), text);
  }

  ids(name, nodes, separator = ", ") {
    const links = nodes.slice(0, MOST_IDS).flatMap((node, n) => [n ? separator : "", this.link(...node)]);
    const more = nodes.length > MOST_IDS ? ` and ${commas(nodes.length - MOST_IDS)} more` : "";
    return element("p", { className: `ids ${name}` }, ...links, more);
  }

  link(kind, index) {
    const button = element("button", { dir: "auto" }, this.plan[kind].id[index]);
    Object.assign(button.dataset, { kind, index });
    return button;
  }
}
