// The front page's live figure. It replaces the static picture in #railway.
"use strict";

(() => {
  const METHODS = { frequentist: "Counting", naive: "Naive", bacon: "BaCon" };
  const MOST_TRIPS = 100000;
  const stations = Object.keys(RAILWAY.stations);
  const tracks = { ...RAILWAY.open, ...RAILWAY.closed };
  const start = () => ({ trips: 12, alpha: 1, from: 2, open: new Set(Object.keys(RAILWAY.open)) });
  let state = start();

  const zeros = () => stations.map(() => stations.map(() => 0));
  const legs = Object.entries(tracks).flatMap(([track, passengers]) => {
    const [a, b] = [...track].map((station) => stations.indexOf(station));
    return [
      { track, from: a, to: b, weight: passengers[0] },
      { track, from: b, to: a, weight: passengers[1] },
    ];
  });

  // One fixed stream of trips on all the tracks, of which we keep those on open ones. So more trips
  // add to the earlier ones, and whichever tracks are open, the trips are a fair sample of them.
  function observe() {
    const [counts, traffic] = [zeros(), zeros()];
    const tickets = legs.flatMap((leg) => Array(leg.weight).fill(leg));
    for (const leg of legs) if (state.open.has(leg.track)) traffic[leg.from][leg.to] = leg.weight;
    let random = 1;
    for (let kept = 0; kept < state.trips && state.open.size; ) {
      random = (random * 48271) % 2147483647; // Park and Miller's generator
      const leg = tickets[random % tickets.length];
      if (state.open.has(leg.track)) [kept, counts[leg.from][leg.to]] = [kept + 1, counts[leg.from][leg.to] + 1];
    }
    return { counts, traffic };
  }

  function change(action) {
    return () => {
      action();
      draw();
    };
  }

  function pressable(attributes, action, ...children) {
    const onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      change(action)();
    };
    return svg("g", { tabindex: 0, onclick: change(action), onkeydown, ...attributes }, ...children);
  }

  const place = (station) => RAILWAY.stations[station].map((value, axis) => (axis ? 225 - 100 * value : 25 + 100 * value));

  const trackShapes = Object.keys(tracks).map((track) => {
    const [[x1, y1], [x2, y2]] = [...track].map(place);
    const along = track === "BD" || track === "FH" ? 0.42 : 0.5;
    return pressable(
      { class: "track", role: "switch", "data-track": track },
      () => state.open.delete(track) || state.open.add(track),
      svg("line", { class: "reach", x1, y1, x2, y2 }),
      svg("line", { class: "rail", x1, y1, x2, y2 }),
      svg("text", { x: x1 + along * (x2 - x1), y: y1 + along * (y2 - y1) }),
    );
  });

  const stationShapes = stations.map((station, number) => {
    const [x, y] = place(station);
    return pressable(
      { class: "station", role: "button", "aria-label": `Station ${station}`, "data-station": station },
      () => (state.from = number),
      svg("circle", { cx: x, cy: y, r: 19 }),
      svg("text", { x, y }, station),
    );
  });

  const button = (label, action) => html("button", { type: "button", onclick: change(action) }, label);
  const adders = [1, 10, 100, 1000].map((more) =>
    button(`+${more.toLocaleString("en")}`, () => (state.trips = Math.min(state.trips + more, MOST_TRIPS))),
  );
  const slider = html("input", {
    type: "range", min: -2, max: 2, step: 0.1, "aria-label": "α, the imaginary trips on each track",
    oninput: change(() => (state.alpha = Number((10 ** slider.value).toPrecision(2)))),
  });
  const [tripsShown, alphaShown] = [html("b", { "data-trips": "" }), html("b", { "data-alpha": "" })];
  const [errors, row] = [html("div", { "aria-live": "polite" }), html("div")];

  function bar(method, text, data, ...marks) {
    const strip = html("span", { class: "strip", "aria-hidden": true }, ...marks);
    return html("div", { class: `line ${method}`, "data-method": method, ...data },
      html("span", {}, METHODS[method]), strip, html("span", {}, text));
  }

  const mark = (kind, left, right = left) => html("i", { class: kind, style: `left:${100 * left}%;width:${100 * (right - left)}%` });

  function exit(heading, targets, weights, truth) {
    const lines = Object.keys(METHODS).map((method) => {
      const { mean, lower, upper } = marginal(weights[method][state.from], targets);
      const marks = [mark("true", truth), mark("dot", mean)];
      if (method === "frequentist") return bar(method, mean.toFixed(2), { "data-mean": mean }, ...marks);
      const text = `${mean.toFixed(2)} (${lower.toFixed(2)}–${upper.toFixed(2)})`;
      const data = { "data-mean": mean, "data-lower": lower, "data-upper": upper };
      return bar(method, text, data, mark("range", lower, upper), ...marks);
    });
    const title = html("p", {}, html("b", {}, heading), ` · truly ${truth.toFixed(2)}`);
    return html("div", { class: "exit", "data-to": targets.map((j) => stations[j]).join("") }, title, ...lines);
  }

  function drawMap(counts) {
    for (const shape of trackShapes) {
      const track = shape.dataset.track;
      const [a, b] = [...track].map((station) => stations.indexOf(station));
      const [isOpen, trips] = [state.open.has(track), counts[a][b] + counts[b][a]];
      shape.setAttribute("aria-checked", isOpen);
      shape.setAttribute("aria-label", `Track from ${track[0]} to ${track[1]}, ${trips} trips seen`);
      Object.assign(shape.dataset, { there: counts[a][b], back: counts[b][a] });
      shape.lastChild.textContent = isOpen ? trips.toLocaleString("en") : "closed";
    }
    stationShapes.forEach((shape, number) => shape.setAttribute("aria-pressed", number === state.from));
  }

  function draw() {
    const { counts, traffic } = observe();
    const weights = Object.fromEntries(Object.keys(METHODS).map((m) => [m, weightsOf(m, counts, traffic, state.alpha)]));
    drawMap(counts);
    tripsShown.textContent = sum(counts.flat()).toLocaleString("en");
    alphaShown.textContent = state.alpha;
    slider.value = Math.log10(state.alpha);
    slider.setAttribute("aria-valuetext", state.alpha);

    errors.replaceChildren(
      html("p", { class: "heading" }, "Total error (lower is better)"),
      ...Object.keys(METHODS).map((method) => {
        const error = frobeniusError(weights[method], traffic);
        return bar(method, error.toFixed(2), { "data-error": error }, mark("size", 0, Math.min(error / 2.5, 1)));
      }),
    );

    const [truth, seen] = [normalized(traffic[state.from]), counts[state.from]];
    const targetsWhere = (isOpen) => [...stations.keys()].filter((j) => truth[j] > 0 === isOpen);
    row.replaceChildren(
      html("p", { class: "heading" }, `Where does a passenger go from ${stations[state.from]}?`),
      ...targetsWhere(true).map((j) => exit(`To ${stations[j]}: ${seen[j].toLocaleString("en")} seen`, [j], weights, truth[j])),
      exit("Where no track leads", targetsWhere(false), weights, 0),
    );
  }

  const controls = html("div", { class: "controls" },
    html("div", { role: "group", "aria-label": "Add trips" }, html("span", {}, "Trips seen: ", tripsShown), ...adders),
    html("div", {}, html("span", {}, "α = ", alphaShown), slider, button("Start again", () => (state = start()))));
  const map = svg("svg", { viewBox: "0 0 450 250", role: "group", "aria-label": "The railway" }, ...trackShapes, ...stationShapes);
  const hint = html("p", { class: "hint" },
    "Press a track to close or open it, and a station to see its estimates. The numbers count the trips seen on each " +
    "track. Dots are estimates, bars are 95% intervals, and the upright line is the truth.");
  document.getElementById("railway").replaceChildren(controls, html("div", { class: "halves" }, html("div", {}, map, errors, hint), row));
  draw();
})();
