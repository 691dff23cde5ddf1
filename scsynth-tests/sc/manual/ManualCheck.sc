// Renders Granary's help, and posts an error for whatever is missing from it.
ManualCheck {

	*run { |root|
		var source = root +/+ "HelpSource", ours;
		SCDoc.verbosity = 0;
		SCDoc.indexAllDocuments;
		"checking Granary's pages".postln;
		ours = SCDoc.documents.select { |document| document.fullPath.asString.beginsWith(source) };
		ours.do { |document|
			SCDoc.parseAndRender(document);
			this.checkLinks(document, SCDoc.parseFileFull(document.fullPath));
			if(File.exists(document.destPath)) { ("rendered" + document.path).postln }
		};
		Class.allClasses.do { |class|
			var isOurs = class.filenameSymbol.asString.beginsWith(root +/+ "Classes");
			if(isOurs and: { class.isMetaClass.not }) {
				this.checkClass(class, ours["Classes/" ++ class.name])
			}
		}
	}

	*checkClass { |class, document|
		var missing, text, methods;
		if(document.isNil) { ^"% has no page".format(class).error };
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
		if(target.notEmpty and: { SCDoc.documents[target].isNil }) {
			"% links to %".format(document.path, target).error
		};
		node.children.do(this.checkLinks(document, _))
	}
}
