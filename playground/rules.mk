# The playground. It needs Node.js 20 or later, and its tests and benchmark need Chromium.

PORT ?= 8000
NUMPY_IN_BROWSER := numpy==2.6.0rc1
PLAYGROUND_TOOLS := playground/node_modules/.package-lock.json playground/build/wheels/.done

.PHONY: playground serve-playground test-playground bench-playground

playground: $(PLAYGROUND_TOOLS)
	cd playground && npm run -s build

serve-playground:
	@test -d playground/dist || $(MAKE) playground
	$(PYTHON) -m http.server --bind 127.0.0.1 --directory playground/dist $(PORT)

test-playground: playground $(VENV)/.test
	$(BIN)/mypy playground/bridge.py playground/tools/pack.py
	cd playground && npm run -s lint && npm run -s test

bench-playground: playground
	cd playground && npm run -s measure

playground/node_modules/.package-lock.json: playground/package-lock.json
	cd playground && npm ci --no-audit --no-fund --loglevel=error

# The Python version and the platform are those of the Pyodide in package.json.
playground/build/wheels/.done: playground/rules.mk | $(BIN)/python
	rm -rf $(@D)
	$(BIN)/python -m pip download -q --no-deps --only-binary=:all: --python-version 3.14 \
		--platform pyemscripten_2026_0_wasm32 -d $(@D) $(NUMPY_IN_BROWSER)
	touch $@
