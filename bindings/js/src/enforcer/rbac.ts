import { ManagementApi } from "./management.js";

/** As in node-casbin, a user in a model without roles has their own rules, where the engine reports an error. */
export abstract class RbacApi extends ManagementApi {
  /** The rules of a user and of the user's roles. */
  async getImplicitPermissionsForUser(user: string, ...domain: string[]): Promise<string[][]> {
    return this.query(this.hasRoles ? "GetImplicitPermissionsForUser" : "GetPermissionsForUser", user, ...domain);
  }

  async getImplicitResourcesForUser(user: string, ...domain: string[]): Promise<string[][]> {
    return this.query(this.hasRoles ? "GetImplicitResourcesForUser" : "GetPermissionsForUser", user, ...domain);
  }
}
