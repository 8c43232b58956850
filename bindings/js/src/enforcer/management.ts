import { GeneratedApi } from "./generated.js";

/** As in node-casbin, a model without roles has no links, where the engine reports an error. */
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
}
