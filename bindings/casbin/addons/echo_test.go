package addons

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/casbin/casbin/v2"
	middleware "github.com/labstack/echo-contrib/casbin"
	"github.com/labstack/echo/v4"
)

func TestEchoMiddleware(t *testing.T) {
	e, err := casbin.NewSyncedEnforcer(modelFile, policyFile)
	must(t, err)
	server := echo.New()
	server.Use(middleware.Middleware(e.Enforcer))
	server.Any("/*", func(c echo.Context) error { return c.NoContent(http.StatusOK) })
	answers := func(want int, user, method, path string) {
		t.Helper()
		request := httptest.NewRequest(method, path, nil)
		request.SetBasicAuth(user, "")
		response := httptest.NewRecorder()
		server.ServeHTTP(response, request)
		if response.Code != want {
			t.Errorf("%s %s by %s gave %d, want %d", method, path, user, response.Code, want)
		}
	}
	answers(http.StatusOK, "ana", "GET", "/ledger/7")
	answers(http.StatusForbidden, "ana", "PUT", "/ledger/7")
	answers(http.StatusForbidden, "ben", "GET", "/ledger/7")
	changed(t)(e.DeleteRoleForUser("ana", "clerk"))
	answers(http.StatusForbidden, "ana", "GET", "/ledger/7")
}
