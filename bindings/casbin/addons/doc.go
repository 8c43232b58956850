// Package addons runs Casbin's add-ons, as they are published, on bindings/casbin/v2 and v3.
package addons
