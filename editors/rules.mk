# The VS Code extension. It needs Node.js 20 or later.

.PHONY: vscode test-vscode

vscode: editors/vscode/node_modules/.package-lock.json
	cd editors/vscode && npm run -s package

test-vscode: vscode
	cd editors/vscode && npm run -s lint && npm run -s test

editors/vscode/node_modules/.package-lock.json: editors/vscode/package-lock.json
	cd editors/vscode && npm ci --no-audit --no-fund --loglevel=error
