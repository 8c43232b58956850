// The installed tarball, for tests outside this folder.
export * from "polyperm";
