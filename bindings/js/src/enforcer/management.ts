import { GeneratedApi } from "./generated.js";

/** As in node-casbin, a rule type that the model lacks has no rules to read, where the engine reports an error. */
export abstract class ManagementApi extends GeneratedApi {
  async getGroupingPolicy(): Promise<string[][]> {
    return this.hasRoles ? this.query("GetGroupingPolicy") : [];
  }

  async getFilteredGroupingPolicy(fieldIndex: number, ...fieldValues: string[]): Promise<string[][]> {
    return this.hasRoles ? this.query("GetFilteredGroupingPolicy", fieldIndex, ...fieldValues) : [];
  }

  async hasGroupingPolicy(...params: string[]): Promise<boolean> {
    return this.hasRoles && this.query("HasGroupingPolicy", ...params);
  }

  override async getNamedPolicy(ptype: string): Promise<string[][]> {
    return this.defines("p", ptype) ? super.getNamedPolicy(ptype) : [];
  }

  override async getFilteredNamedPolicy(
    ptype: string,
    fieldIndex: number,
    ...fieldValues: string[]
  ): Promise<string[][]> {
    return this.defines("p", ptype) ? super.getFilteredNamedPolicy(ptype, fieldIndex, ...fieldValues) : [];
  }

  override async hasNamedPolicy(ptype: string, ...params: string[]): Promise<boolean> {
    return this.defines("p", ptype) && super.hasNamedPolicy(ptype, ...params);
  }

  override async getNamedGroupingPolicy(ptype: string): Promise<string[][]> {
    return this.defines("g", ptype) ? super.getNamedGroupingPolicy(ptype) : [];
  }

  override async getFilteredNamedGroupingPolicy(
    ptype: string,
    fieldIndex: number,
    ...fieldValues: string[]
  ): Promise<string[][]> {
    return this.defines("g", ptype) ? super.getFilteredNamedGroupingPolicy(ptype, fieldIndex, ...fieldValues) : [];
  }

  override async hasNamedGroupingPolicy(ptype: string, ...params: string[]): Promise<boolean> {
    return this.defines("g", ptype) && super.hasNamedGroupingPolicy(ptype, ...params);
  }

  override async getAllNamedSubjects(ptype: string): Promise<string[]> {
    return this.defines("p", ptype) ? super.getAllNamedSubjects(ptype) : [];
  }

  override async getAllNamedObjects(ptype: string): Promise<string[]> {
    return this.defines("p", ptype) ? super.getAllNamedObjects(ptype) : [];
  }

  override async getAllNamedActions(ptype: string): Promise<string[]> {
    return this.defines("p", ptype) ? super.getAllNamedActions(ptype) : [];
  }

  override async getAllNamedRoles(ptype: string): Promise<string[]> {
    return this.defines("g", ptype) ? super.getAllNamedRoles(ptype) : [];
  }

  /** @internal */
  private defines(sec: string, ptype: string): boolean {
    return this.definitions.model.get(sec)?.has(ptype) ?? false;
  }
}
