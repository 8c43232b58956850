package filter_test

import "testing"

func pathPart(template any, name string) object {
	return object{"from": "path", "template": template, "name": name}
}

func TestPathTemplate(t *testing.T) {
	templates := []string{"/t/{tenant}/docs/{id}", "/t/{tenant}/folders/{id}/", "/t/{tenant}/files/{id...}"}
	onBoth(t, func(r rig) {
		p := r.start(object{
			"model":  model("sub, dom, obj", "r.sub == p.sub && r.dom == p.obj && keyMatch(r.obj, p.act)"),
			"policy": "p, ana, café, *, allow\np, ana, café, pay, deny\np, ana, café, a/b, deny", "decisionLog": "all",
			"request": object{
				"sub": object{"from": "header", "name": "x-user"}, "dom": pathPart(templates, "tenant"), "obj": pathPart(templates, "id"),
			},
		})
		for path, want := range map[string]string{
			"docs/7?id=pay": "allowed", "folders/7/": "allowed", "files/a/c": "allowed", "docs/7;v=1": "allowed", "files/a//c": "allowed",
			"docs/pay": "denied", "docs/p%61y": "denied", "docs/pay;v=1": "denied", "files/a/b": "denied", "files/a//b": "denied",
			"docs/7/": "invalid", "docs/7/8": "invalid", "docs/": "invalid", "docs": "invalid", "docs//7": "invalid", "Docs/7": "invalid",
			"folders/7": "invalid", "files/": "invalid", "files": "invalid", "docs/..": "invalid", "docs/a%2Fb": "invalid", "files/;a": "invalid",
		} {
			if got := p.Send(asAna("/t/caf%C3%A9/" + path)).State; got["polyperm.decision"] != want {
				r.Errorf("%s gives %q, want %s", path, got, want)
			}
		}
		r.expect(p, asAna("/t/other/docs/7"), 403)
		r.expect(p, asAna("/t/caf%C3%A9/files/;a"), 403)
		r.expectIn(r.lastLog(), `"decision":"invalid"`)
		r.expect(p, asAna("/t/caf%C3%A9/docs/pay;v"), 403)
		r.expectIn(r.lastLog(), `"readings":[{"sub":"ana","dom":"caf\u00e9","obj":"pay;v"},{"sub":"ana","dom":"caf\u00e9","obj":"pay"}]`)
	})
}

func TestPathPartHasATypeAndADefault(t *testing.T) {
	onBoth(t, func(r rig) {
		page := pathPart("/pages/{n}", "n")
		page["type"], page["default"] = "number", 1
		p := r.start(object{
			"model": model("sub, page", "r.page < 10"), "policy": "",
			"request": object{"sub": object{"from": "header", "name": "x-user"}, "page": page},
		})
		for path, status := range map[string]int{"/pages/9": 200, "/pages": 200, "/pages/10": 403, "/pages/09": 403, "/pages//10": 403, "/pages/../x": 403} {
			r.expect(p, asAna(path), status)
		}
	})
}

func TestBadTemplateIsRefused(t *testing.T) {
	r := native(t)
	for template, want := range map[any]string{
		"t/{id}": "must start with a slash", "/t/{other}": `has no variable "id"`, "/{id}/{id}": "twice", "/{id...}/a": "must come last",
		"/{id...}/": "must come last", "/a{id}": "whole segment", "/{id": "whole segment", "/{id=**}": "whole segment", "/{}/{id}": "whole segment",
		"/*/{id}": "plain, decoded text", "//{id}": "plain, decoded text", "/caf%C3%A9/{id}": "plain, decoded text", 7: "or a list of them",
	} {
		_, err := r.Configure(settings(object{"request": object{"sub": pathPart(template, "id")}}))
		if err == nil {
			t.Fatalf("%v is accepted", template)
		}
		r.expectIn(err.Error(), "request.sub.template: ")
		r.expectIn(err.Error(), want)
	}
}

func TestLogTellsAnObjectFromASubject(t *testing.T) {
	r := native(t)
	owner := object{"from": "constant", "value": object{"Owner": object{"name": "ben", "groups": []string{"staff"}}}}
	p := r.start(object{
		"model": model("sub, obj", "r.obj.Owner.name == 'ben'"), "policy": "", "decisionLog": "all",
		"request": object{"sub": object{"from": "header", "name": "x-user", "groups": object{"from": "header", "name": "x-groups"}}, "obj": owner},
	})
	r.expect(p, asAna("/a", "x-groups", "staff"), 200)
	r.expectIn(r.lastLog(), `"objects":[["obj","Owner"]]`)
}
