package main

// reviewRows look at all requests at once.
var reviewRows = []row{
	{Name: "Diff", Class: read, Python: byHand, JS: byHand},
	{Name: "Prove", Class: read, Python: byHand, JS: byHand},
}
