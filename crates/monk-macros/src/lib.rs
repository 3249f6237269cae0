//! The attribute that declares built-ins. `monk_runtime::builtin` describes its use.

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::{format_ident, quote};
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{Attribute, Error, Expr, FnArg, Ident, Item, ItemFn, ItemMod, LitStr, Result, ReturnType, Token, Type};

/// Adds `pub static BUILTINS` to a module, with an entry for each function marked `#[builtin(..)]`.
#[proc_macro_attribute]
pub fn builtins(purity: TokenStream, item: TokenStream) -> TokenStream {
    let purity = syn::parse_macro_input!(purity as Option<Ident>).unwrap_or_else(|| format_ident!("Stateful"));
    let module = syn::parse_macro_input!(item as ItemMod);
    with_table(module, &purity).unwrap_or_else(Error::into_compile_error).into()
}

fn with_table(mut module: ItemMod, usual_purity: &Ident) -> Result<Tokens> {
    let span = module.span();
    let (_, items) = module.content.as_mut().ok_or_else(|| Error::new(span, "expected an inline module"))?;
    let mut entries = Vec::new();
    for item in items.iter_mut() {
        if let Item::Fn(function) = item
            && let Some(position) = function.attrs.iter().position(|attribute| attribute.path().is_ident("builtin"))
        {
            let declaration = Declaration::parse(&function.attrs.remove(position))?;
            entries.push(entry(&declaration, function, usual_purity)?);
        }
    }
    items.push(Item::Verbatim(quote! {
        pub static BUILTINS: &[::monk_runtime::builtin::Builtin] = &[#(#entries),*];
    }));
    Ok(quote!(#module))
}

#[derive(Default)]
struct Declaration {
    names: Vec<LitStr>,
    intrinsic: Option<Expr>,
    prepare: Option<Expr>,
    purity: Option<Ident>,
    is_declarative: bool,
    examples: Vec<Tokens>,
}

impl Declaration {
    fn parse(attribute: &Attribute) -> Result<Self> {
        let mut declaration = Self::default();
        attribute.parse_nested_meta(|meta| {
            match meta.path.require_ident()?.to_string().as_str() {
                "name" => declaration.names.insert(0, meta.value()?.parse()?),
                "alias" => declaration.names.push(meta.value()?.parse()?),
                "inline" => declaration.intrinsic = Some(meta.value()?.parse()?),
                "prepare" => declaration.prepare = Some(meta.value()?.parse()?),
                "purity" => declaration.purity = Some(meta.value()?.parse()?),
                "declarative" => declaration.is_declarative = true,
                "example" => declaration.examples.push(example(meta.input)?),
                _ => return Err(meta.error("expected name, alias, inline, prepare, purity, declarative or example")),
            }
            Ok(())
        })?;
        Ok(declaration)
    }
}

fn example(input: ParseStream) -> Result<Tokens> {
    let inner;
    syn::parenthesized!(inner in input);
    let (source, _, key, _) =
        (inner.parse::<Expr>()?, inner.parse::<Token![,]>()?, inner.parse::<Ident>()?, inner.parse::<Token![=]>()?);
    let (expected, _) = (inner.parse::<Expr>()?, inner.parse::<Option<Token![,]>>()?);
    let outcome = match key.to_string().as_str() {
        "gives" => quote!(Gives),
        "prints" => quote!(Prints),
        "raises" => quote!(Raises),
        _ => return Err(Error::new(key.span(), "expected gives, prints or raises")),
    };
    Ok(quote!(Example { source: #source, outcome: Outcome::#outcome(#expected) }))
}

fn documentation(function: &ItemFn) -> Vec<&Expr> {
    let docs = function.attrs.iter().filter(|attribute| attribute.path().is_ident("doc"));
    docs.filter_map(|attribute| Some(&attribute.meta.require_name_value().ok()?.value)).collect()
}

/// `Some(is_mutable)` if `parameter` is a reference to the machine.
fn machine_reference(parameter: &Type) -> Option<bool> {
    let Type::Reference(reference) = parameter else { return None };
    matches!(&*reference.elem, Type::Path(path) if path.path.is_ident("Vm")).then_some(reference.mutability.is_some())
}

fn entry(declaration: &Declaration, function: &ItemFn, usual_purity: &Ident) -> Result<Tokens> {
    let Declaration { names, intrinsic, prepare, purity, is_declarative, examples } = declaration;
    let purity = purity.as_ref().unwrap_or(usual_purity);
    let identifier = &function.sig.ident;
    let (name, aliases) = names.split_first().ok_or_else(|| Error::new(identifier.span(), "a name is needed"))?;
    let mut inputs = Vec::new();
    for input in &function.sig.inputs {
        let FnArg::Typed(typed) = input else { return Err(Error::new(input.span(), "a built-in has no self")) };
        inputs.push(typed);
    }
    let machine = inputs.first().and_then(|first| machine_reference(&first.ty));
    let inputs = &inputs[usize::from(machine.is_some())..];
    let types: Vec<_> = inputs.iter().map(|input| &input.ty).collect();
    let patterns = inputs.iter().map(|input| &input.pat);
    let labels = patterns.map(|pattern| quote!(#pattern).to_string().trim_matches('_').replace('_', "-"));
    let locals: Vec<_> = (0..inputs.len()).map(|position| format_ident!("argument{position}")).collect();
    let positions = 0..inputs.len();
    let reenters = machine == Some(true);
    let run = if reenters { quote!(run_reentrant) } else { quote!(run_leaf) };
    let vm = machine.map(|_| quote!(vm,));
    let result = match &function.sig.output {
        ReturnType::Default => quote!(()),
        ReturnType::Type(_, result) => quote!(#result),
    };
    let intrinsic = intrinsic.as_ref().map_or(quote!(None), |intrinsic| quote!(Some(Intrinsic::#intrinsic)));
    let prepare = prepare.as_ref().map_or(quote!(None), |prepare| quote!(Some(#prepare)));
    let documentation = documentation(function);
    Ok(quote! {{
        use ::monk_runtime::builtin::*;
        extern "C" fn __entry(vm: &mut ::monk_runtime::Vm, first: FirstArgument, count: usize) -> ::monk_runtime::Value {
            #run(vm, #name, first, count, |vm, _arguments| {
                #(let #locals = <#types as FromArgument>::from_argument(vm, _arguments, #positions)?;)*
                let result = #identifier(#vm #(#locals),*);
                IntoValue::into_value(result, vm)
            })
        }
        const PARAMETERS: &[(&str, Parameter)] = &[#((#labels, <#types as FromArgument>::PARAMETER)),*];
        Builtin {
            signature: signature(#name, PARAMETERS, <#result as IntoValue>::TYPE, #reenters, Purity::#purity, #intrinsic),
            aliases: &[#(#aliases),*],
            parameters: PARAMETERS,
            prepare: #prepare,
            is_declarative: #is_declarative,
            documentation: &[#(#documentation),*],
            examples: &[#(#examples),*],
            entry: __entry,
        }
    }})
}
