/** The system that packages built here run on. A program needs its distribution's libraries, so that is part of it. */
export const PLATFORM: string = [Deno.build.target, ...distribution()].join(" ");

function distribution(): string[] {
  try {
    const text = Deno.readTextFileSync("/etc/os-release");
    return ["ID", "VERSION_ID"].flatMap((name) => new RegExp(`^${name}="?([^"\n]+)`, "m").exec(text)?.[1] ?? []);
  } catch {
    return [];
  }
}
