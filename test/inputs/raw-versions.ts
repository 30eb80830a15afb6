// One network in each version's layout, after files that PSS/E wrote. Fields that are not read hold values that would show
// if they were read in another's place.
export function rawCase(version: number): string {
  const from = (first: number, text: string, earlier = "") => (version >= first ? text : earlier);
  const ratings = (mva: number) => `${mva},${from(34, "7,7,7,7,7,7,7,7,7,7,7", "7,7")}`;
  const section = (name: string, ...records: string[]) => [...records, `0 / END OF ${name} DATA`];
  const bus = (id: number, kv: number, kind: number, shunt = "0,0") =>
    `${id},'BUS ${id}',${kv},${kind},${from(31, "3,4,5,1.01,-2", `${shunt},3,4,1.01,-2,5`)}${from(33, ",1.1,0.9,1.2,0.8")}`;
  const load = (at: number, p: number, q: number) =>
    `${at},'1',1,3,4,${p},${q},0,0,0,0,5${from(32, ",1")}${from(33, ",0")}${from(34, ",9,9,0")}`;
  const unit = (at: number, status: number, most: number) =>
    `${at},'1',20,0,150,-150,1.02,0${from(35, ",0")},300,0,0.2,0,0,1,${status},100,${most},5${from(35, ",2")},5,1,0,1,0,1,0,1${from(32, ",0,1")}`;
  const line = (ends: string, x: number, mva: number, status = 1) =>
    `${ends},0.01,${x},0.02,${from(34, "'A LINE',")}${ratings(mva)},0,0.01,0,0,${status}${from(31, ",2")},12,5,1`;
  const winding = (ratio: number, angle: number, table = 0) =>
    `${ratio},0,${angle},${ratings(120)},0,0${from(35, ",0")},1.1,0.9,1.1,0.9,33,${table},0,0${from(32, ",0")}${version === 34 ? ",0" : ""}`;
  const switched = section(
    "SWITCHED SHUNT",
    `4,${from(35, "'1',")}1,${from(32, "0,1,")}1.05,0.95,0${from(35, ",0")}${from(30, ",100")},'  ',12,2,6`,
  );
  const points = [-30, -20, -10, -5, 0, 5, 10, 20].map(
    (angle) => `${angle},${1 + Math.abs(angle) / 50}${from(34, ",0")}`,
  );
  return [
    from(31, `0,100,${version},0,1,60 / a comment`, `0,100 / PSS/E-${version}.3`),
    "A TITLE, 'WITH A QUOTE",
    "",
    ...(version >= 34 ? section("SYSTEM-WIDE", "GENERAL, THRSHZ=0.0001", 'RATING, 1, "RATE1 ", "SET 1"') : []),
    ...section("BUS", bus(1, 230, 3), bus(2, 230, 2), bus(3, 230, 1, "1,15"), bus(4, 115, 1), bus(5, 13.8, 1)),
    ...section("LOAD", load(3, 90, 30), load(4, 60, 20), load(5, 10, 2)),
    ...(version >= 31 ? section("FIXED SHUNT", "3,'1',1,1,15") : []),
    ...section("GENERATOR", unit(1, 1, 250), unit(2, 1, 40), unit(2, 0, 99)),
    ...section(
      "BRANCH",
      line("1,2,'1 '", 0.06, 100),
      line("1,-3,'A '", 0.08, 90),
      line("3,1,'B '", 0.09, 90),
      line("2,3,'1 '", 0.05, 50, 0),
    ),
    ...(version >= 34 ? section("SYSTEM SWITCHING DEVICE") : []),
    ...section(
      "TRANSFORMER",
      ...["2,4,0,'1 ',1,1,1,0,0,2,'PST',1,5,1", "0.002,0.1,100", winding(1.02, 7.5, 1), "1,0"],
      ...[
        "3,4,5,'T2',1,1,1,0,0,2,'3W',1,5,1",
        "0,0.1,100,0,0.12,100,0,0.14,100,1,0",
        winding(1, 0),
        winding(0.99, 0),
        winding(1, 0),
      ],
    ),
    ...section("AREA", "3,1,0,10,'AREA'"),
    ...section("TWO-TERMINAL DC", `${from(31, "'DC'", "1")},1,5,20,200,0,0,0,'I',0,20,1`, "1,2,20,5", "3,2,20,15"),
    ...section("VSC DC LINE"),
    ...(version < 31 ? switched : []),
    ...section("IMPEDANCE CORRECTION", from(34, `1,${points.slice(0, 6)}\n${points.slice(6)},0,0,0`, `1,${points}`)),
    ...["MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE"].flatMap(
      (name) => section(name),
    ),
    ...(version >= 31 ? switched : []),
    ...(version >= 32 ? section("GNE") : []),
    ...(version >= 33 ? section("INDUCTION MACHINE") : []),
    ...(version >= 34 ? section("SUBSTATION") : []),
    from(31, "Q"),
  ].join("\n");
}
