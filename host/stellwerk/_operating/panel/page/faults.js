// What can be broken in a simulation, and mended.

/** @import { Deed, Named } from "./parts.js" */
/** @import { Description, Train } from "./server.js" */

/**
 * @param {Named} element
 * @param {Description} layout
 * @param {Train} [train]
 * @returns {Deed[]}
 */
export function faultsOf({ kind, name }, layout, train) {
  const jams = [
    ["Jam", "jam", name],
    ["Mend", "mend", name],
  ];
  switch (kind) {
    case "signal":
    case "crossing":
      return jams;
    case "points":
      return [["Trail", "trail", name], ...jams];
    case "deck":
      return [["Knock out of line", "knock", name], ...jams];
    case "section":
      return [
        ["Shunt", "occupy", name],
        ["Lift the shunt", "vacate", name],
        ...ofDetector(name, layout),
      ];
    case "train":
      return train ? ofTrain(train) : [];
    case "box":
      return ofBox(layout);
    default:
      return [];
  }
}

/**
 * @param {string} name
 * @param {Description} layout
 */
function ofDetector(name, { counted, sensors }) {
  const joints = sensors.filter(([section]) => section === name).map(([, joint]) => joint);
  if (!joints.length)
    return [
      ["Blind its detector", "detector", name, "blind"],
      ["Mend its detector", "detector", name, "ok"],
    ];
  return joints.flatMap((joint) => [
    ...(counted[name] === "axles" ? [[`Miss an axle at ${joint}`, "miscount", joint]] : []),
    [`Kill the sensor at ${joint}`, "sensor", joint, "dead"],
    [`Mend the sensor at ${joint}`, "sensor", joint, "ok"],
  ]);
}

/** @param {Train} train */
function ofTrain({ name, is_cut: isCut, has_decoder: hasDecoder, cab }) {
  if (hasDecoder)
    return [
      ["Stall for 3 s", "stall", name, "for", "3s"],
      ["Stall for 1 min", "stall", name, "for", "1min"],
      ["Full power on the station", "throttle", name, 100, "foreign"],
    ];
  if (isCut)
    return ["failed", "ok"].map((state) => [`Hand brake ${state}`, "hand-brake", name, state]);
  if (!cab) return [];
  return [
    ...["off", "on"].map((state) => [`Radio ${state}`, "radio", name, state]),
    ...["dead", "ok"].map((state) => [`Odometer ${state}`, "odometer", name, state]),
    ["Miss 2 balises", "miss", name, 2],
    ["Restart unit", "restart", name],
  ];
}

/** @param {Description} layout */
function ofBox({ frame }) {
  const switchings = frame.length ? ["out", "in"] : [];
  return [
    ["Cut the power", "power-cycle"],
    ...switchings.map((state) => [`Switch the frame ${state}`, "frame", state]),
    ...["low", "ok"].map((state) => [`Air ${state}`, "air", state]),
    ...["dry", "wet", "greasy"].map((state) => [`Rail ${state}`, "rail", state]),
    ["Greasy, undeclared", "rail", "greasy", "undeclared"],
    ["Radio loses half", "channel", "loss", 50],
    ["Radio sound", "channel", "loss", 1],
  ];
}
