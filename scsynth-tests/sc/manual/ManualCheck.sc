// Renders Granary's help, and posts an error for whatever is missing from it.
ManualCheck {

	*run { |root|
		var source = root +/+ "HelpSource", ours, examples = List.new;
		SCDoc.verbosity = 0;
		SCDoc.indexAllDocuments;
		"checking Granary's pages".postln;
		ours = SCDoc.documents.select { |document| document.fullPath.asString.beginsWith(source) };
		ours.do { |document|
			var tree = SCDoc.parseFileFull(document.fullPath);
			SCDoc.parseAndRender(document);
			this.checkLinks(document, tree);
			this.collectCode(tree, examples);
			if(File.exists(document.destPath)) { ("rendered" + document.path).postln }
		};
		Class.allClasses.do { |class|
			var isOurs = class.filenameSymbol.asString.beginsWith(root +/+ "Classes");
			var document = ours["Classes/" ++ class.name];
			if(isOurs and: { class.isMetaClass.not }) {
				if(document.isNil) {
					this.checkInternal(class, examples)
				} {
					this.checkClass(class, document)
				}
			}
		}
	}

	// Only a class that users never name may go without a page.
	*checkInternal { |class, examples|
		var name = class.name.asString;
		var isUGen = class.superclasses.includes(UGen) and: { name.beginsWith("Granary").not };
		var isUsed = examples.any { |code| "\\b%\\b".format(name).matchRegexp(code) };
		if(isUGen or: isUsed) { "% has no page".format(class).error }
	}

	*checkClass { |class, document|
		var missing, text, methods;
		missing = document.undoccmethods.as(Array) ++ document.undocimethods.as(Array);
		if(missing.size > 0) { "% does not document %".format(class, missing.join(", ")).error };
		text = File.readAllString(document.fullPath);
		methods = document.doccmethods.as(Array).collect(class.class.findMethod(_))
			++ document.docimethods.as(Array).collect(class.findMethod(_));
		methods.do { |method|
			method !? { method.argNames }.as(Array).drop(1).do { |name|
				if(text.contains("argument:: %\n".format(name)).not) {
					"% does not document its %".format(method, name).error
				}
			}
		}
	}

	*checkLinks { |document, node|
		var target = if(node.id == \LINK) { node.text.split($#)[0] } { "" };
		if(target.notEmpty and: { this.hasPage(target).not }) {
			"% links to %".format(document.path, target).error
		};
		node.children.do(this.checkLinks(document, _))
	}

	// SCDoc makes up an entry for each class that has no page.
	*hasPage { |path|
		var document = SCDoc.documents[path];
		^document.notNil and: { (document.isUndocumentedClass and: document.isExtension).not }
	}

	*collectCode { |node, list|
		if([\CODE, \CODEBLOCK].includes(node.id)) { list.add(node.text) };
		node.children.do(this.collectCode(_, list))
	}
}
